#include "backlightfs/measure/dark_range.hpp"

#include <algorithm>

namespace blfs::measure {

std::optional<RawRange> findDarkRange(hw::Route& route, Timing& timing, Raw dark, RawRange usable, Millis lag) {
    const int span = std::max(1, usable.last.value - usable.first.value);
    const int step = std::max(1, span / 100);
    // The screen is dark meanwhile, so the walk does not wait for each reading. It overshoots by a tenth at most.
    const Millis pace = std::min(lag, lag * step * 10 / span);
    const auto readsLit = [&] { return route.readBack().value_or(0) > 0; };
    const auto walkTo = [&](Raw limit) -> std::optional<Raw> {
        for (Raw raw = dark; raw != limit;) {
            raw.value += std::clamp(limit.value - raw.value, -step, step);
            if (route.write(raw) && timing.waitFor(raw == limit ? lag : pace, readsLit)) {
                return raw;
            }
        }
        return std::nullopt;
    };
    const auto isDarkAgain = [&] {
        return route.write(dark) && timing.waitFor(2 * lag, [&] { return route.readBack() == 0; });
    };
    // Upwards first: where the top is dark, the screen then never goes dark a second time.
    const Raw highest{dark.value + std::clamp(usable.last.value - dark.value, 0, std::max(1, span / 4))};
    const auto above = walkTo(highest);
    if (above && !isDarkAgain()) {
        return std::nullopt;
    }
    const Raw lowest = std::min(dark, above ? usable.first : std::max(usable.first, Raw{dark.value / 2}));
    const auto below = walkTo(lowest);
    if (!above && !below) {
        return std::nullopt;
    }
    // So wide a hole is less likely than a display that came on meanwhile.
    if (!above && highest < usable.last && !isDarkAgain()) {
        return std::nullopt;
    }
    return RawRange{below ? Raw{below->value + 1} : lowest, above ? Raw{above->value - 1} : highest};
}

} // namespace blfs::measure
