#pragma once

#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/curve/units.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace blfs::measure {

// What the driver reports after a write, once it has settled.
struct Sample {
    Raw raw;
    int reading = 0;        // actual_brightness; 0 if only the PWM can be read.
    std::optional<int> pwm; // From debugfs.
    bool operator==(const Sample&) const = default;
};

// Tries raw values on a display.
class Probe {
public:
    virtual ~Probe() = default;

    // Throws its error, which is ETIME once the time is up.
    [[nodiscard]] virtual Sample take(Raw raw) = 0;
    // About how many more there is time for.
    [[nodiscard]] virtual int samplesLeft() const = 0;
};

// An interval between two samples that is worth sampling.
struct Gap {
    Raw middle;
    double lightness = 0; // The difference in perceived lightness between its ends.
};

// The samples taken so far, sorted by raw value. No value is sampled twice. Whatever takes samples must run
// under catching().
class Samples {
public:
    explicit Samples(Probe& probe) : probe_{probe} {}

    Sample take(Raw raw);
    // Nothing once the time is up.
    [[nodiscard]] std::optional<Sample> takeIfInTime(Raw raw);
    // In the order given, for as long as there is time.
    void takeWhileTimeLasts(const std::vector<Raw>& raws);
    // Sweeps over the middles of the largest gaps, starting near `from`, until no gap or time is left or there are
    // `most` samples in all.
    void fillGaps(const std::function<std::vector<Gap>()>& findGaps, Raw from, int most);

    [[nodiscard]] const std::vector<Sample>& all() const { return samples_; }
    [[nodiscard]] bool has(Raw raw) const;
    [[nodiscard]] int left() const { return probe_.samplesLeft(); }
    // Whether more samples would have been taken, had there been time.
    [[nodiscard]] bool wereRationed() const { return timedOut_ || (swept_ && left() < std::ssize(samples_)); }
    // A PWM node that never moves belongs to another panel, or to one that is set over AUX.
    [[nodiscard]] bool pwmMoves() const;
    [[nodiscard]] bool readingMoves() const;
    [[nodiscard]] bool anyMoves() const { return readingMoves() || pwmMoves(); }
    // Returns a function that gives a sample's brightness: the PWM if that moves, else the reading.
    [[nodiscard]] auto level() const {
        return [byPwm = pwmMoves()](const Sample& sample) { return byPwm ? *sample.pwm : sample.reading; };
    }

private:
    Probe& probe_;
    std::vector<Sample> samples_;
    bool timedOut_ = false;
    bool swept_ = false;
};

} // namespace blfs::measure
