#pragma once

#include "backlightfs/policy/parameters.hpp"

#include <cmath>
#include <deque>

namespace blfs::policy {

inline constexpr Millis androidWindow{10000};   // How long Android keeps a sample.
inline constexpr double brightestSample = 1e12; // Keeps the weighted sums finite.
inline constexpr double darkNoise = 2;          // In the dark a lux or two is noise.

// The logarithm of the ratio.
[[nodiscard]] inline double lightChange(Lux from, Lux to) {
    return std::log((std::max(to.value, 0.0) + darkNoise) / (std::max(from.value, 0.0) + darkNoise));
}

// The inverse of lightChange().
[[nodiscard]] inline Lux changedBy(Lux from, double change) {
    return Lux{(from.value + darkNoise) * std::exp(change) - darkNoise};
}

enum class Direction { Brighter, Darker };

// The values between which a change does not count.
struct Band {
    double low = 0;
    double high = 0;
};

[[nodiscard]] Band bandAround(double value, const Hysteresis& hysteresis);

// Recent light samples, each of which stands until the next.
class LightHistory {
public:
    // Keeps at most one entry a millisecond.
    void add(double lux, Millis now);
    // Keeps no repeats, and far fewer entries of a dense trace, which bounds the work on a long history.
    void addCoarsely(double lux, Millis now);
    // The newest sample always stays.
    void dropBefore(Millis time);
    void clear() { samples_.clear(); }

    [[nodiscard]] bool empty() const { return samples_.empty(); }
    // The rest needs a sample.
    [[nodiscard]] Millis start() const { return samples_.front().time; }
    [[nodiscard]] double newest() const { return samples_.back().lux; }
    [[nodiscard]] double spread() const;

    // Android's, in which newer light weighs more.
    struct Average {
        double lux = 0;
        double maxDrift = 0; // With no new sample, it moves by at most this share of spread() a millisecond.
    };
    [[nodiscard]] Average average(Millis horizon, Millis now) const;

    // Since when every sample has been strictly beyond the band; nothing if the newest is not.
    [[nodiscard]] std::optional<Millis> beyondSince(Direction direction, Band band) const;

    struct Tally {
        double share = 0; // Of the time.
        int runs = 0;
    };
    [[nodiscard]] Tally beyond(Direction direction, Band band, Millis from, Millis now) const;

    // What is left without the darkest and the brightest `trim` of the time, so a wild sample's size does not matter.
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
        // Of all that add() was given in that millisecond. The replaced ones weigh nothing but can still break a run.
        double least = lux;
        double most = lux;
    };

    // Calls `visit` with each sample's lux and its milliseconds since `from`, newest first.
    void forEachSince(Millis from, Millis now, auto visit) const;

    std::deque<Sample> samples_;
};

} // namespace blfs::policy
