#pragma once

#include <algorithm>
#include <compare>
#include <optional>
#include <vector>

namespace blfs::policy {

// Picks a light step. It takes two samples in one direction to move, so that a stray one does nothing.
template <typename Step>
class StepChooser {
public:
    void sample(const std::vector<Step>& steps, double lux) {
        if (!anchor_) {
            index_ = climb(steps, 0, lux);
            anchor_ = lux;
            count_ = 0;
            return;
        }
        const auto direction = lux <=> *anchor_;
        if (direction != direction_) {
            direction_ = direction;
            count_ = 0;
        }
        if (lux == *anchor_) {
            return;
        }
        const std::size_t candidate = lux > *anchor_ ? climb(steps, index_, lux) : descend(steps, index_, lux);
        if (candidate != index_ && ++count_ >= 2) {
            index_ = candidate;
            anchor_ = lux;
            count_ = 1;
        }
    }

    // The step stays until the next sample, which then applies at once.
    void forgetSamples() { anchor_.reset(); }

    [[nodiscard]] const Step& step(const std::vector<Step>& steps) const {
        return steps[std::min(index_, steps.size() - 1)];
    }

private:
    static std::size_t climb(const std::vector<Step>& steps, std::size_t index, double lux) {
        while (index + 1 < steps.size() && steps[index].luxUp >= 0 && lux >= steps[index].luxUp) {
            ++index;
        }
        return index;
    }

    static std::size_t descend(const std::vector<Step>& steps, std::size_t index, double lux) {
        while (index > 0 && steps[index].luxDown >= 0 && lux <= steps[index].luxDown) {
            --index;
        }
        return index;
    }

    std::size_t index_ = 0;
    std::optional<double> anchor_;
    std::partial_ordering direction_ = std::partial_ordering::equivalent;
    int count_ = 0;
};

} // namespace blfs::policy
