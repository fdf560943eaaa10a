#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/transfer.hpp"

namespace blfs::curve {

// A place on a ladder; 0 is the dimmest.
struct Rung {
    int index = 0;
    auto operator<=>(const Rung&) const = default;
};

// The inverse of a transfer: its lit levels in order of light, each with a raw value that gives it.
class Ladder {
public:
    // `floor` and `top` are the least and the greatest drive, as shares of the full one. They leave at least one level.
    // Fails if `allowed` has no lit level.
    [[nodiscard]] static Result<Ladder> make(const Transfer& transfer, double floor, RawRange allowed, double top = 1);

    [[nodiscard]] Rung top() const { return top_; }
    [[nodiscard]] Raw rawAt(Rung rung) const;
    // Drives here are shares of the full one.
    [[nodiscard]] double driveAt(Rung rung) const;
    [[nodiscard]] Rung nearest(double drive) const;

private:
    // Consecutive rungs on consecutive raw values.
    struct Run {
        Raw dimmest;
        Raw brightest;
        double lowDrive = 0;
        double highDrive = 0;
        Rung first;

        [[nodiscard]] int steps() const;
        [[nodiscard]] Raw rawAt(int step) const;
        [[nodiscard]] double driveAt(int step) const;
    };

    [[nodiscard]] static std::vector<Run> litRuns(const Transfer& transfer, double leastDrive, RawRange allowed);
    void fitIn(const Run& run);
    void cutAbove(double drive);
    [[nodiscard]] const Run& runOf(Rung rung) const;

    std::vector<Run> runs_;
    Rung top_;
};

// The least value in [low, high] for which `isMet`, which never turns false again; `high` if there is none before it.
template <typename Predicate>
[[nodiscard]] int firstWhere(int low, int high, Predicate isMet) {
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (isMet(middle)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

} // namespace blfs::curve
