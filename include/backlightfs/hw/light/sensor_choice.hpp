#pragma once

#include "backlightfs/curve/units.hpp"

#include <deque>
#include <optional>
#include <vector>

namespace blfs::hw {

// Which of several sensors to use: the first that is live. A dead one fails, reads 0, or stays at one value while
// another shows the room changing.
class SensorChoice {
public:
    explicit SensorChoice(std::size_t count) : tracks_(count) {}

    [[nodiscard]] std::size_t chosen() const { return chosen_; }
    // Those after the chosen one are read only while it gives no sign of life.
    [[nodiscard]] bool wantsReading(std::size_t sensor) const;
    // Nothing for a read that failed.
    void note(std::size_t sensor, std::optional<Lux> reading);
    // After each round of reads.
    void decide();

private:
    struct Track {
        std::deque<double> readings;
        std::optional<double> level; // The median of the last three, so one wild sample is no sign of life.
        int failures = 0;            // These two count reads in a row.
        int unchanged = 0;
        bool hasMoved = false;
        bool revived = false; // It has shown new light since it was passed over.
        // What it has done while the chosen one stood still.
        std::optional<double> levelAtStandstill;
        int movesInStandstill = 0;
    };

    [[nodiscard]] bool outdoesChosen(const Track& other) const;
    void choose(std::size_t sensor);
    void restartStandstill();

    std::vector<Track> tracks_;
    std::size_t chosen_ = 0;
};

} // namespace blfs::hw
