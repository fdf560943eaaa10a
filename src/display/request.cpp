#include "backlightfs/display/request.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::display {

CurrentLevel currentLevelAt(const curve::Mapping& mapping, std::optional<Raw> raw, bool isMonitor) {
    curve::Place place = raw ? mapping.placeOf(*raw) : curve::Place{mapping.ladder().top()};
    const Slider slider = mapping.sliderOf(place);
    place.exact = raw;
    return {slider, raw || !isMonitor ? std::optional{place} : std::nullopt};
}

Result<Request> Request::parse(std::string_view text) {
    const auto words = split(trim(text), ' ');
    const auto refuse = [&] {
        return badInput("'{}' is no brightness; give a value such as 1200, 40%, +5% or -5%", words[0].substr(0, 40));
    };
    Request request;
    if (words.size() > 1) {
        const auto fade = parseInteger(words[1]);
        if (words.size() > 2 || !fade || *fade < 0 || *fade > longestFadeMs) {
            return badInput("a fade takes 0 to {} ms", longestFadeMs);
        }
        request.fade_ = Millis{*fade};
    }
    std::string_view value = words[0];
    if (value == "up" || value == "down") {
        request.direction_ = value == "up" ? 1 : -1;
        return request;
    }
    if (value.starts_with('+') || value.starts_with('-')) {
        request.direction_ = value.front() == '+' ? 1 : -1;
        value.remove_prefix(1);
    } else if (value.ends_with('+') || value.ends_with('-')) {
        request.direction_ = value.back() == '+' ? 1 : -1;
        value.remove_suffix(1);
    }
    request.percent_ = value.ends_with('%');
    value.remove_suffix(request.percent_ ? 1 : 0);
    request.amount_ = parseNumber(value);
    if (!request.amount_ ||
        value.find_first_not_of(request.percent_ ? "0123456789." : "0123456789") != std::string_view::npos) {
        return refuse();
    }
    if (request.percent_ && request.direction_ == 0 && *request.amount_ > 100) {
        return badInput("{} is more than 100%", words[0].substr(0, 40));
    }
    return request;
}

Request Request::step(int direction, double percent) {
    Request request;
    request.direction_ = direction;
    request.percent_ = percent > 0;
    request.amount_ = percent > 0 ? std::optional{percent} : std::nullopt;
    return request;
}

Result<Slider> Request::resolve(const SliderState& state) const {
    if (!amount_) {
        return direction_ > 0 ? state.up : state.down;
    }
    // A small percentage of a short slider still moves it.
    const double units =
        percent_ && *amount_ > 0 ? std::max(1.0, std::round(*amount_ * state.max.value / 100)) : *amount_;
    if (direction_ == 0 && units > state.max.value) {
        return badInput("{:.0f} is more than max_brightness, {}{}", units, state.max.value,
                        units <= 100 ? fmt::format("; for percent, write {:.0f}%", units) : "");
    }
    const double wanted = direction_ == 0 ? units : state.current.value + direction_ * units;
    return Slider{static_cast<int>(std::clamp<double>(wanted, 0, state.max.value))};
}

Result<std::optional<Slider>> Request::resolve(const curve::Mapping& mapping, const CurrentLevel& current) const {
    const auto from = [&](Slider start) {
        return resolve({start, mapping.max(), mapping.step(start, -1), mapping.step(start, 1)});
    };
    if (!isRelative()) {
        return from(current.target);
    }
    if (!current.light) {
        return Failure{Error{std::string{levelIsUnknown}, ENODATA}};
    }
    if (amount_ == 0.0) {
        return std::nullopt;
    }
    const auto isRight = [&](Slider slider) { return !mapping.goesAgainst(direction_, *current.light, slider); };
    Slider wanted = *from(current.target);
    if (!isRight(wanted)) {
        // A fade is going the other way, or the hardware's level is between two of our levels or beyond the last.
        const int start = from(mapping.sliderOf(*current.light))->value;
        const auto after = [&](int distance) { return Slider{start + direction_ * distance}; };
        wanted = after(curve::firstWhere(0, direction_ > 0 ? mapping.max().value - start : start,
                                         [&](int distance) { return isRight(after(distance)); }));
    }
    return isRight(wanted) ? std::optional{wanted} : std::nullopt;
}

} // namespace blfs::display
