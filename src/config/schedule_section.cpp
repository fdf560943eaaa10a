#include "backlightfs/base/duration.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace blfs::config {
namespace {

using policy::Anchor;
using policy::SchedulePoint;
using namespace std::chrono_literals;

constexpr Range latitudeRange{-90, 90};
constexpr Range longitudeRange{-180, 180};
constexpr Range scheduleFadeRange = wholeRange(0, Millis{24h}.count());
constexpr Millis longestSolarOffset = 12h;

struct PointRow {
    std::string time;
    double percent = 0;
};
constexpr std::array<Column, 2> scheduleColumns{
    {{.name = "\"time\"", .range{}, .isText = true}, {"percent", percentRange}}};

std::optional<Millis> parseClockTime(std::string_view text) {
    const auto parts = split(text, ':');
    if (parts.size() < 2 || parts.size() > 3 || text.find_first_not_of("0123456789:") != std::string_view::npos) {
        return std::nullopt;
    }
    std::int64_t seconds = 0;
    for (std::size_t i = 0; i < 3; ++i) {
        const std::string_view part = i < parts.size() ? parts[i] : "00";
        const std::int64_t number = parseInteger(part).value_or(-1);
        if ((part.size() != 2 && (i > 0 || part.size() != 1)) || number < 0 || number >= 60) {
            return std::nullopt;
        }
        seconds = seconds * 60 + number;
    }
    const Millis time = std::chrono::seconds{seconds};
    return time <= 24h ? std::optional{time % 24h} : std::nullopt;
}

// Nothing, or a sign and a duration.
std::optional<Millis> parseSolarOffset(std::string_view text) {
    if (text.empty()) {
        return 0ms;
    }
    const auto length = parseDuration(text.substr(1));
    if ((text.front() != '+' && text.front() != '-') || !length || *length > longestSolarOffset) {
        return std::nullopt;
    }
    const Millis whole = std::chrono::round<std::chrono::seconds>(*length);
    return text.front() == '-' ? -whole : whole;
}

std::optional<SchedulePoint> parsePoint(const PointRow& row) {
    const std::string text = lowerCase(trim(row.time));
    const auto at = [&](Anchor anchor, std::optional<Millis> offset) {
        return offset ? std::optional{SchedulePoint{anchor, *offset, row.percent}} : std::nullopt;
    };
    using Name = std::pair<std::string_view, Anchor>;
    for (const auto& [name, anchor] : {Name{"sunrise", Anchor::Sunrise}, Name{"sunset", Anchor::Sunset}}) {
        if (text.starts_with(name)) {
            return at(anchor, parseSolarOffset(trim(std::string_view{text}.substr(name.size()))));
        }
    }
    return at(Anchor::Midnight, parseClockTime(text));
}

std::string formatTime(const SchedulePoint& point) {
    const auto seconds = std::abs(point.offset / 1s);
    if (point.anchor == Anchor::Midnight) {
        const std::string minutes = fmt::format("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
        return seconds % 60 == 0 ? minutes : fmt::format("{}:{:02}", minutes, seconds % 60);
    }
    std::string text = point.anchor == Anchor::Sunrise ? "sunrise" : "sunset";
    if (seconds != 0) {
        text += point.offset < 0ms ? '-' : '+';
        text += seconds % 60 == 0 ? fmt::format("{}m", seconds / 60) : fmt::format("{}s", seconds);
    }
    return text;
}

// Serves both a TableReader and a TableWriter. The points go through their text, so the old ones stay if none is given.
void scheduleKeys(auto& table, policy::ScheduleParameters& parameters) {
    std::vector<PointRow> rows;
    for (const SchedulePoint& point : std::exchange(parameters.points, {})) {
        rows.push_back({formatTime(point), point.percent});
    }
    table.field("points", rows, scheduleColumns);
    table.field("latitude", parameters.latitude, latitudeRange);
    table.field("longitude", parameters.longitude, longitudeRange);
    table.field("fade_ms", parameters.fade, scheduleFadeRange);
    if (rows.empty()) {
        table.reject("points", "points needs at least one [\"time\", percent]");
    }
    std::set<std::pair<Anchor, Millis>> times;
    for (const PointRow& row : rows) {
        const auto point = parsePoint(row);
        if (!point) {
            table.reject("points", fmt::format("in points, {} is no time; write one like \"07:00\" or \"19:30\", or "
                                               "\"sunrise\" or \"sunset-30m\" with an offset of up to 12h",
                                               shown(row.time)));
        } else if (!times.emplace(point->anchor, point->offset).second) {
            table.reject("points", fmt::format("points has two entries for {}; keep one", shown(row.time)));
        } else {
            parameters.points.push_back(*point);
        }
    }
}

} // namespace

void readSchedule(TableReader& table, policy::ScheduleParameters& parameters) {
    scheduleKeys(table, parameters);
    table.rejectUnknownKeys();
    const auto followsSun = [](const SchedulePoint& point) { return point.anchor != Anchor::Midnight; };
    if (std::ranges::any_of(parameters.points, followsSun) && !(parameters.latitude && parameters.longitude)) {
        table.reject("points",
                     "sunrise and sunset need latitude and longitude, in degrees with north and east positive");
    }
}

void writeSchedule(TableWriter& table, policy::ScheduleParameters parameters) {
    scheduleKeys(table, parameters);
}

} // namespace blfs::config
