#include "policies.hpp"

namespace blfs::policy {

// Declares the function too, so that a policy needs no header.
#define POLICY(name, describe)                                                                                         \
    case Kind::name:                                                                                                   \
        extern PolicyType describe();                                                                                  \
        return describe()

PolicyType typeOf(Kind kind) {
    switch (kind) {
        POLICY(Manual, manualType);
        POLICY(Adaptive, adaptiveType);
        POLICY(Stepped, steppedType);
        POLICY(Frontlight, frontlightType);
        POLICY(Learned, learnedType);
        POLICY(Schedule, scheduleType);
        POLICY(Activity, activityType);
    case Kind::Auto:
        break;
    }
    return typeOf(Kind::Manual);
}

Lighting underScreen(Lighting light, Screen screen) {
    switch (screen) {
    case Screen::Dim:
        return {std::min(light.output, Output{dimShare}), light.off};
    case Screen::Doze:
        return {Output{0}, light.off};
    case Screen::Off:
        return dark;
    case Screen::On:
        break;
    }
    return light;
}

} // namespace blfs::policy
