#pragma once

#include "backlightfs/hw/route.hpp"

namespace blfs::hw {

struct Contrast {
    int value = 0;
    int max = 0;
};

// A monitor's contrast. Calls may block, and come from its route's thread.
class ContrastControl {
public:
    virtual ~ContrastControl() = default;

    // ENOTSUP if the monitor has none, or none that can be read.
    [[nodiscard]] virtual Result<Contrast> get() = 0;
    [[nodiscard]] virtual Result<> set(int value) = 0;
    // For a route that has been given up, whose bus may lead to another monitor by now.
    virtual void setIfStillThere(int value) = 0;
    // Touches nothing, and may be called from any thread.
    [[nodiscard]] virtual FileWrite recoveryWrite(int value) const = 0;
};

// A raw value below 0 stands for a brightness with the contrast lowered, by a depth of 1 to this many steps. No record
// and no plain route ever gets one.
inline constexpr int contrastSteps = 100;

[[nodiscard]] constexpr Raw rawBelow(Raw brightness, int depth) {
    return Raw{-(brightness.value * contrastSteps + depth)};
}
[[nodiscard]] constexpr Raw brightnessOf(Raw raw) {
    return raw.value < 0 ? Raw{(-raw.value - 1) / contrastSteps} : raw;
}
[[nodiscard]] constexpr int depthOf(Raw raw) {
    return raw.value < 0 ? (-raw.value - 1) % contrastSteps + 1 : 0;
}

} // namespace blfs::hw
