#include "backlightfs/daemon/inputs/external_light.hpp"

namespace blfs::daemon {

void ExternalLight::set(std::optional<Lux> lux, Millis timeout) {
    lapse_.cancel();
    repeat_.cancel();
    lapsesAt_ = lux && timeout > Millis{0} ? std::optional{lapse_.now() + timeout} : std::nullopt;
    if (std::exchange(lux_, lux).has_value() != lux.has_value()) {
        presenceChanged_();
    }
    if (lux) {
        sampleTwice();
        dropIfLapsed();
    }
}

void ExternalLight::repeat() {
    if (lux_) {
        repeat_.start(Millis{0}, [this] { sampleTwice(); });
    }
}

// Some policies wait for a second sample, in case the first was a stray one.
void ExternalLight::sampleTwice() {
    repeat_.start(Millis{1000}, [this] { sampled_(*lux_); });
    sampled_(*lux_);
}

void ExternalLight::dropIfLapsed() {
    if (lapsesAt_ && *lapsesAt_ <= lapse_.now()) {
        set(std::nullopt, {});
    } else if (lapsesAt_) {
        lapse_.start(*lapsesAt_ - lapse_.now(), [this] { dropIfLapsed(); });
    }
}

} // namespace blfs::daemon
