#pragma once

#include "backlightfs/measure/timing.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace blfs::daemon {

// Tells whether a reading belongs to the last write, on a read-back that may trail it by up to measure::longestLag.
class ReadBackLag {
public:
    static constexpr Millis usual{100};

    // `reading` is given if nothing is on its way to the read-back.
    explicit ReadBackLag(std::optional<int> reading) : settled_{reading}, caughtUp_{reading.has_value()} {}

    // `mayReadZero`: the value written is so low that a reading of 0 would be no surprise.
    void noteWrite(Millis now, bool mayReadZero) {
        isAlone_ = std::exchange(caughtUp_, false) || age(now) >= measure::longestLag;
        before_ = std::exchange(settled_, std::nullopt);
        zeroMayBeOld_ =
            isAlone_ && before_ ? before_ == 0 : before_ == 0 || lastMayReadZero_ || (!isAlone_ && zeroMayBeOld_);
        lastMayReadZero_ = mayReadZero;
        lastWrite_ = now;
        last_.reset();
    }
    // For the writes of a measurement, which may have been anything.
    void noteUnknownWrites(Millis now) {
        noteWrite(now, true);
        before_.reset();
    }
    void noteReading(int reading, Millis age) {
        isSteady_ = last_ == reading;
        changedAt_ = isSteady_ ? changedAt_ : age;
        last_ = reading;
        age_ = age;
    }
    // The last reading has been judged to be the last write's.
    void settle() {
        caughtUp_ = isOverdue() || isNew();
        settled_ = last_;
    }

    [[nodiscard]] Millis age(Millis now) const { return lastWrite_ ? now - *lastWrite_ : measure::longestLag; }
    // No write can still be on its way.
    [[nodiscard]] bool isOverdue() const { return age_ >= measure::longestLag; }
    // It has changed, and only the last write can have done that.
    [[nodiscard]] bool isNew() const { return isAlone_ && before_ && last_ != before_; }
    [[nodiscard]] bool isUnchanged() const { return last_ == before_; }
    // Two looks agree, so it is not part of a ramp.
    [[nodiscard]] bool isSteady() const { return isSteady_; }
    [[nodiscard]] bool zeroMayBeOld() const { return zeroMayBeOld_; }
    // How long after the write the reading was first seen.
    [[nodiscard]] Millis changedAt() const { return lastWrite_ ? changedAt_ : Millis{0}; }
    [[nodiscard]] Millis untilNextLook() const {
        return std::min(std::max(age_, 2 * usual), measure::longestLag - age_);
    }

private:
    std::optional<Millis> lastWrite_;
    std::optional<int> settled_;
    std::optional<int> before_; // What was settled before the last write.
    std::optional<int> last_;
    Millis age_{0};
    Millis changedAt_{0};
    bool caughtUp_;
    bool isAlone_ = false; // No earlier write was on its way when the last was made.
    bool isSteady_ = false;
    bool lastMayReadZero_ = false;
    bool zeroMayBeOld_ = false;
};

} // namespace blfs::daemon
