#include "policies.hpp"

namespace blfs::policy {

std::unique_ptr<Policy> makePolicy(Kind kind, const Parameters& parameters, const Start& start) {
    switch (kind) {
    case Kind::Adaptive:
        return makeAdaptive(parameters.adaptive, start);
    case Kind::Stepped:
        return makeStepped(parameters.stepped, start);
    case Kind::Frontlight:
        return makeFrontlight(parameters.frontlight, start);
    case Kind::Auto:
    case Kind::Manual:
        break;
    }
    return makeManual(start);
}

Light underScreen(Light light, Screen screen) {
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
