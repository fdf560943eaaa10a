#pragma once

#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/measure/probe.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <set>

namespace blfs::measure {

inline constexpr int plenty = 1 << 20;

// The sanitizers' build is thirty times slower, and a few cases reach the same code.
#ifdef __OPTIMIZE__
inline constexpr int seedStep = 1;
#else
inline constexpr int seedStep = 7;
#endif

class Dice {
public:
    explicit Dice(int seed) : engine_(seed) {}
    int roll(int least, int most) { return least + static_cast<int>(engine_() % (most - least + 1)); }

private:
    std::mt19937 engine_;
};

// A panel with time for so many samples.
class FakePanel : public Probe {
public:
    using Response = std::function<int(Raw)>;

    FakePanel(Response drive, Response reading, bool showsPwm, int samples)
        : drive_{std::move(drive)}, reading_{std::move(reading)}, showsPwm_{showsPwm}, left_{samples} {}

    Sample take(Raw raw) override {
        if (left_ == 0) {
            throw ThrownError{{"out of time", ETIME}};
        }
        --left_;
        if (drive_(raw) == 0) {
            darkWrites_.push_back(raw.value);
        }
        return Sample{raw, reading_(raw), showsPwm_ ? std::optional{drive_(raw)} : std::nullopt};
    }

    [[nodiscard]] int samplesLeft() const override { return left_; }
    [[nodiscard]] int driveAt(Raw raw) const { return drive_(raw); }
    [[nodiscard]] const std::vector<int>& darkWrites() const { return darkWrites_; }

private:
    Response drive_;
    Response reading_;
    bool showsPwm_;
    int left_;
    std::vector<int> darkWrites_;
};

// The true drive along the slider: never dark, never falling, and over nearly all of `reachable`.
inline void expectSound(const curve::Transfer& transfer, const FakePanel& panel, Raw max, std::set<int> reachable,
                        int full, double leastSpan) {
    curve::Settings settings;
    settings.kind = curve::Kind::Lightness;
    const auto mapping = curve::Mapping::make(transfer, settings, {{Raw{0}, max}, Slider{max.value}, {}, false});
    ASSERT_TRUE(mapping) << mapping.error().message;
    const curve::Ladder& ladder = mapping->ladder();
    std::vector<int> drives;
    for (int rung = 0; rung < ladder.top().index; rung += 1 + (ladder.top().index > 5000 ? rung / 100 : 0)) {
        drives.push_back(panel.driveAt(ladder.rawAt({rung})));
    }
    drives.push_back(panel.driveAt(ladder.rawAt(ladder.top())));
    EXPECT_GT(std::ranges::min(drives), 0);
    const auto fall = std::ranges::is_sorted_until(drives);
    ASSERT_TRUE(fall == drives.end()) << transfer.name << " falls from " << *std::prev(fall) << " to " << *fall;
    const double floor = std::min<double>(*reachable.rbegin(), full * curve::usualFloorPercent / 100);
    std::erase_if(reachable, [&](int drive) { return drive < floor; });
    EXPECT_GE(drives.back() - drives.front(), leastSpan * (*reachable.rbegin() - *reachable.begin()))
        << transfer.name << " gives " << drives.front() << " to " << drives.back() << " of " << *reachable.begin()
        << " to " << *reachable.rbegin();
}

inline curve::LuminanceTable randomTable(Dice& dice) {
    curve::LuminanceTable table{
        dice.roll(0, 4) == 0 ? 0 : dice.roll(1, 30), dice.roll(0, 2) == 0 ? dice.roll(200, 255) : 255, {}};
    const int count = dice.roll(0, 9) == 0 ? dice.roll(1, 3) : dice.roll(4, 50);
    const double bend = dice.roll(8, 24) / 10.0;
    const int lastPercent = dice.roll(80, 100);
    for (int i = 1; i <= count; ++i) {
        const int percent = lastPercent * i / count;
        const double share = std::pow(percent / 100.0, bend);
        const int signal = static_cast<int>(std::lerp(table.minSignal, table.maxSignal, share)) + dice.roll(-2, 2);
        if (signal > (table.points.empty() ? 0 : table.points.back().signal) && signal <= 255) {
            table.points.push_back({percent, signal});
        }
    }
    return table;
}

} // namespace blfs::measure
