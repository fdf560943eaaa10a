#include "backlightfs/policy/fade.hpp"

#include "backlightfs/curve/lightness.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::policy {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr Seconds longestFade = std::chrono::hours{24};

bool hasRate(Ramp ramp) {
    return ramp.duration <= Millis{0} && ramp.rate > 0;
}

// To and from the scale on which the ramp moves evenly.
double toScale(Output output, Ramp ramp) {
    return hasRate(ramp) ? std::pow(output.value, 1 / ramp.gamma)
                         : curve::lightnessOf(std::lerp(ramp.floor, 1.0, output.value));
}

double fromScale(double position, Ramp ramp) {
    return hasRate(ramp) ? std::pow(position, ramp.gamma)
                         : (curve::luminanceOf(position) - ramp.floor) / (1 - ramp.floor);
}

} // namespace

void Fade::start(Output from, Output to, Ramp ramp, Millis now) {
    const bool continues = running(now) && hasRate(ramp_) && hasRate(ramp) && ramp.gamma == ramp_.gamma;
    if (continues && (to > from) == (to_ > from_)) {
        ramp.rate = std::max(ramp.rate, ramp_.rate);
    }
    from_ = from;
    to_ = to;
    ramp_ = ramp;
    begin_ = now;
    end_ = now;
    if (hasRate(ramp)) {
        const Seconds length{std::abs(toScale(to, ramp) - toScale(from, ramp)) / ramp.rate};
        end_ += std::chrono::round<Millis>(std::min(length, longestFade));
    } else if (from != to) {
        end_ += ramp.duration;
    }
}

void Fade::stop() {
    end_ = Millis::min();
}

bool Fade::running(Millis now) const {
    return now < end_;
}

Millis Fade::remaining(Millis now) const {
    return running(now) ? end_ - now : Millis{0};
}

Output Fade::at(Millis now) const {
    if (!running(now)) {
        return to_;
    }
    if (now <= begin_) {
        return from_;
    }
    const double progress = Seconds{now - begin_} / (end_ - begin_);
    const Output output{fromScale(std::lerp(toScale(from_, ramp_), toScale(to_, ramp_), progress), ramp_)};
    return std::clamp(output, std::min(from_, to_), std::max(from_, to_));
}

} // namespace blfs::policy
