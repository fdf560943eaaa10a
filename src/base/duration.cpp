#include "backlightfs/base/duration.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>
#include <cmath>

namespace blfs {

Result<std::chrono::milliseconds> parseDuration(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, double>, 5> units{
        {{"s", 1e3}, {"m", 60e3}, {"min", 60e3}, {"h", 3600e3}, {"d", 86400e3}}};
    constexpr double longest = 365 * 86400e3;
    constexpr std::string_view digits = "0123456789.";

    const std::string lower = lowerCase(trim(text));
    double total = 0;
    for (std::string_view rest = lower; !rest.empty();) {
        const std::size_t unitStart = std::min(rest.find_first_not_of(digits), rest.size());
        const std::size_t unitEnd = std::min(rest.find_first_of(digits, unitStart), rest.size());
        const auto number = parseNumber(rest.substr(0, unitStart));
        const auto* unit = std::ranges::find(units, trim(rest.substr(unitStart, unitEnd - unitStart)),
                                             &std::pair<std::string_view, double>::first);
        if (!number || unit == units.end()) {
            total = 0;
            break;
        }
        total += *number * unit->second;
        rest.remove_prefix(unitEnd);
    }
    if (total < 1 || total > longest) {
        return badInput("'{}' is no duration from 1s to 365d; give a number and a unit, such as 90s, 45m, 2h or 1h30m",
                        printable(text.substr(0, 40)));
    }
    return std::chrono::milliseconds{std::llround(total)};
}

} // namespace blfs
