#pragma once

#include "../adaptive/ambient_filter.hpp"

#include <deque>

namespace blfs::policy {

// Recent light samples, each weighing as much as the time for which it held. All that it answers goes by rank, so the
// size of a wild sample does not matter.
class LightHistory {
public:
    struct Tally {
        double share = 0; // Of the time.
        int runs = 0;
    };

    void add(double lux, Millis now);
    // The newest sample always stays.
    void dropBefore(Millis time);
    void clear() { samples_.clear(); }

    [[nodiscard]] bool empty() const { return samples_.empty(); }
    // The rest needs a sample.
    [[nodiscard]] Millis start() const { return samples_.front().time; }
    [[nodiscard]] double newest() const { return samples_.back().lux; }

    // Since when every sample has been beyond the band; nothing if the newest is not.
    [[nodiscard]] std::optional<Millis> beyondSince(Direction direction, Band band) const;
    [[nodiscard]] Tally beyond(Direction direction, Band band, Millis from, Millis now) const;

    // What is left without the darkest and the brightest `trim` of the time.
    struct Middle {
        Lux least;
        Lux mean; // Geometric.
        Lux most;
    };
    [[nodiscard]] Middle middle(double trim, Millis from, Millis now) const;

private:
    struct Sample {
        Millis time;
        double lux;
    };

    // Calls `visit` with each sample's lux and its milliseconds since `from`, newest first.
    void forEachSince(Millis from, Millis now, auto visit) const;

    std::deque<Sample> samples_;
};

} // namespace blfs::policy
