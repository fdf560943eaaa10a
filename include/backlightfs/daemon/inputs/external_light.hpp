#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"

#include <optional>

namespace blfs::daemon {

// The light level that was written to `control/lux`, until it lapses.
class ExternalLight {
public:
    ExternalLight(Scheduler& scheduler, std::function<void(Lux)> sampled, Callback presenceChanged)
        : sampled_{std::move(sampled)}, presenceChanged_{std::move(presenceChanged)}, lapse_{scheduler},
          repeat_{scheduler} {}

    [[nodiscard]] std::optional<Lux> lux() const { return lux_; }

    // A timeout of 0 is none.
    void set(std::optional<Lux> lux, Millis timeout);
    // For a policy that has just begun to listen.
    void repeat();
    // Timers do not run during a suspend.
    void dropIfLapsed();

private:
    void sampleTwice();

    std::function<void(Lux)> sampled_;
    Callback presenceChanged_;
    std::optional<Lux> lux_;
    std::optional<Millis> lapsesAt_;
    Timer lapse_;
    Timer repeat_;
};

} // namespace blfs::daemon
