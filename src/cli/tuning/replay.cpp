#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/setup/settings_access.hpp"
#include "backlightfs/cli/tuning/plot.hpp"
#include "backlightfs/config/config.hpp"
#include "backlightfs/config/trace.hpp"

#include <unistd.h>

#include <ctime>

namespace blfs::cli {
namespace {

using Changes = std::vector<policy::LevelChange>;

Result<policy::Trace> loadTrace(const std::string& path, int levels) {
    const bool piped = path == "-";
    const std::string name = piped ? "standard input" : printable(path);
    auto bytes = piped ? readAll(STDIN_FILENO, name, config::maxTraceBytes) : readFile(path, config::maxTraceBytes);
    if (!bytes) {
        return badInput("{}", bytes.error().message);
    }
    return config::parseTrace(*bytes, name, levels);
}

// "2026-06-21" or "2026-06-21T07:30", in local time. By default, today's midnight.
Result<policy::Calendar> calendarFrom(const std::optional<std::string>& start) {
    using namespace std::chrono;
    const TimeZone zone = systemTimeZone();
    if (!start) {
        return policy::Calendar{toUtc(floor<days>(toLocal(utcNow(), zone)), zone), zone};
    }
    for (const char* format : {"%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%d"}) {
        std::tm fields{};
        const char* rest = strptime(start->c_str(), format, &fields);
        const year_month_day date = year{fields.tm_year + 1900} / (fields.tm_mon + 1) / fields.tm_mday;
        if (rest != nullptr && *rest == '\0' && date.ok() && date.year() >= year{1970}) {
            return policy::Calendar{toUtc(local_days{date} + hours{fields.tm_hour} + minutes{fields.tm_min}, zone),
                                    zone};
        }
    }
    return badInput("--start is '{}'; give a local date and time such as 2026-06-21T07:30", start->substr(0, 40));
}

struct TimeUnit {
    std::string label;
    double ms;

    [[nodiscard]] double count(Millis time) const { return static_cast<double>(time.count()) / ms; }
};

TimeUnit unitFor(Millis length) {
    if (length > std::chrono::hours{3}) {
        return {"Time (h)", 3'600'000};
    }
    return length > std::chrono::minutes{10} ? TimeUnit{"Time (min)", 60'000} : TimeUnit{"Time (s)", 1000};
}

std::string formatSvg(const policy::Trace& trace, const Changes& changes, int levels) {
    const TimeUnit unit = unitFor(trace.end);
    Series lux{"Sensor", {}, Stroke::Steps};
    for (const auto& row : trace.events) {
        if (const auto* sample = std::get_if<Lux>(&row.event)) {
            lux.points.push_back({unit.count(row.time), sample->value});
        }
    }
    Series target{"Target", {}, Stroke::Steps};
    for (const auto& change : changes) {
        target.points.push_back({unit.count(change.time), 100.0 * change.level / levels});
    }
    for (Series* series : {&lux, &target}) {
        if (!series->points.empty()) {
            series->points.push_back({unit.count(trace.end), series->points.back().y});
        }
    }

    std::vector<Chart> charts;
    if (!lux.points.empty()) {
        charts.push_back({"Light in the room", unit.label, "Lux", {std::move(lux)}, Logarithmic::Y});
    }
    charts.push_back({"Brightness", unit.label, "Output (%)", {std::move(target)}});
    return plotSvg(charts, Layout::Stacked);
}

} // namespace

Result<> runReplay(const Options& options) {
    const config::Config file = orThrow(config::load(options.configFile));
    const config::Config settings = options.configFile.empty() ? underMachinesSettings(file, options) : file;
    const policy::Trace trace = orThrow(loadTrace(options.argument, options.levels));
    const std::string device = options.devices.empty() ? "" : options.devices.back();
    const policy::Kind kind = device == "keyboard" ? policy::Kind::Activity : settings.display(device).policy;
    for (const std::string& warning : settings.warnings) {
        log::warning("{}", warning);
    }
    if (!device.empty() && device != "keyboard" && !settings.devices.contains(device)) {
        log::warning("--device is unused: there is no {}, so [defaults] applies", config::deviceHeader(device));
    }
    if (options.start && kind != policy::Kind::Schedule) {
        log::warning("--start is unused: only the policy schedule goes by the time of day");
    }
    const policy::Calendar calendar = orThrow(calendarFrom(options.start));
    const Changes changes = orThrow(policy::replay(trace, kind, settings.policies, options.levels, calendar));
    if (options.svg) {
        fmt::print("{}", formatSvg(trace, changes, options.levels));
        return {};
    }
    fmt::print("t_ms,target\n");
    for (const auto& change : changes) {
        fmt::print("{},{}\n", change.time.count(), change.level);
    }
    return {};
}

} // namespace blfs::cli
