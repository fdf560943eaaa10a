#pragma once

#include "backlightfs/daemon/control/unreported_input.hpp"

namespace blfs::daemon {

// Hears what the light sensor and the input devices report.
class InputListener {
public:
    virtual ~InputListener() = default;

    virtual void onLux(Lux lux) = 0;
    // A key, or other activity.
    virtual void onInputEvent(const policy::Event& event) = 0;
    virtual void onInputTimes(const InputTimes& times) = 0;
    // A sensor came or went, or a search for input devices is over.
    virtual void onDevicesChanged() = 0;
    virtual void onBlankingChanged() = 0;
};

} // namespace blfs::daemon
