#include "backlightfs/cli/access/light_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/logind_fallback.hpp"
#include "backlightfs/fs/node.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::cli {

long SliderReading::percent() const {
    return std::lround(100.0 * value.value / max.value);
}

Result<Lights> LightAccess::lights() const {
    return daemon_ ? daemon_->lights() : direct_->lights();
}

Result<Lights> LightAccess::choose(bool visible) const {
    if (options_.all) {
        return lights().and_then(everyDisplay);
    }
    if (!daemon_) {
        return chooseLights(direct_->lights(), options_.devices);
    }
    return visible && options_.devices.empty() ? daemon_->chooseVisible() : daemon_->choose(options_.devices);
}

Result<Lights> LightAccess::chooseInOrder(bool visible) const {
    auto chosen = choose(visible);
    if (chosen && chosen->size() > 1) {
        const Lights all = lights().value_or(Lights{});
        std::ranges::stable_sort(*chosen, {}, [&](const LightInfo& light) { return leadersOf(light, all).size(); });
    }
    return chosen;
}

Result<SliderReading> LightAccess::read(const LightInfo& light) const {
    if (!daemon_) {
        return direct_->read(light);
    }
    return daemon_->readNumber(light, "brightness").and_then([&](int value) {
        return daemon_->readNumber(light, "max_brightness").map([value](int max) {
            return SliderReading{Slider{value}, Slider{max}};
        });
    });
}

Result<int> LightAccess::readValue(const LightInfo& light) const {
    return daemon_ ? daemon_->readNumber(light, "brightness")
                   : direct_->read(light).map([](const SliderReading& reading) { return reading.value.value; });
}

LightInfo LightAccess::described(const LightInfo& light) const {
    const Lights all = light.identity.empty() ? lights().value_or(Lights{}) : Lights{};
    const auto known = std::ranges::find(all, light.name, &LightInfo::name);
    return known != all.end() ? *known : light;
}

Result<> LightAccess::set(const LightInfo& light, const std::string& value) const {
    if (const LightInfo known = options_.fadeMs > 0 ? described(light) : LightInfo{};
        known.external || known.isKeyboard) {
        log::warning("--fade is unused on {}: {} never faded", light.name,
                     known.external ? "a monitor is" : "a keyboard is");
    }
    const std::string text = options_.fadeMs ? fmt::format("{} {}", value, *options_.fadeMs) : value;
    const auto request = display::Request::parse(text);
    if (!request) {
        return errorOf(request);
    }
    if (daemon_) {
        const bool namesNoLight = options_.devices.empty() && !options_.all;
        auto answer = daemon_->ask(namesNoLight ? fs::verbs::step : "request", light.name, text);
        if (!answer && answer.error().code == EACCES) {
            return setThroughLogind(*daemon_, light, *request);
        }
        if (!answer && !answer.error().badInput) {
            answer.error().message = fmt::format("cannot set {}: {}", light.name, answer.error().message);
        }
        return answer.map([](auto&&) {});
    }
    return direct_->set(light, *request);
}

} // namespace blfs::cli
