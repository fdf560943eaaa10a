#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/sections.hpp"

#include <climits>

namespace blfs::config {
namespace {

constexpr std::size_t maxDevices = 256;
constexpr std::size_t maxLuminancePoints = 99;
constexpr int longestFadeMs = 60000;

constexpr std::array<Column, 2> pointColumns{
    {{"slider %", percentRange, Order::Rises}, {"output %", percentRange, Order::NeverFalls}}};

// This and the next serve both a TableReader and a TableWriter.
void sharedKeys(auto& table, auto& display) {
    table.field("curve", display.curve.kind, curve::kindNames);
    table.field("policy", display.policy, policy::displayKindNames);
    table.field("zero", display.curve.zero, curve::zeroNames);
    table.field("floor_percent", display.curve.floorPercent, percentRange);
    table.field("top_percent", display.curve.topPercent, Range{curve::leastTopPercent, 100});
    table.field("lit_at_zero", display.curve.litAtZero);
    table.field("fade_ms", display.fade, wholeRange(0, longestFadeMs));
    table.field("max_brightness", display.curve.maxBrightness, wholeRange(1));
    table.field("gamma", display.curve.gamma, gammaRange);
    table.field("points", display.curve.points, pointColumns);
    table.field("listed", display.listed);
    table.field("match", display.match, matchNames);
    table.field("contrast_below_percent", display.contrastBelowPercent, Range{0, 90});
}

void ownKeys(auto& table, auto& display) {
    luminanceKeys(table, display.luminanceTable, display.minSignal, display.maxSignal);
    table.field("hide", display.hide);
    table.field("dead", display.dead);
    table.field("follow", display.follow);
}

void readRawRange(TableReader& table, std::optional<RawRange>& range) {
    std::vector<double> ends;
    table.field("raw_range", ends, wholeRange(0), Order::Rises);
    if (ends.size() == 2) {
        range = RawRange{Raw{static_cast<int>(ends[0])}, Raw{static_cast<int>(ends[1])}};
    } else if (table.has("raw_range")) {
        table.reject("raw_range", "raw_range must be two numbers, [least, greatest]");
    }
}

void readFileOnlyKeys(TableReader& table, DisplayConfig& display) {
    readRawRange(table, display.curve.rawRange);
    table.field("edid", display.edid);
    readRoute(table, display.route);
}

void checkCurve(TableReader& table, const curve::Settings& settings) {
    const auto& points = settings.points;
    if (settings.kind == curve::Kind::Points && points.empty()) {
        table.reject("curve", "curve \"points\" needs points, a list of [slider %, output %]");
    }
    if (!points.empty() && points.back().x == 100 && points.back().y == 0) {
        table.reject("points", "points would hold the light at its dimmest over the whole slider; raise the last one");
    }
    if (settings.floorPercent.value_or(0) >= settings.topPercent && settings.topPercent < 100) {
        table.reject("top_percent", fmt::format("top_percent ({}) must be above floor_percent ({})",
                                                settings.topPercent, *settings.floorPercent));
    }
}

void checkOwnKeys(TableReader& table, const DisplayConfig& display) {
    const curve::LuminanceTable usual;
    checkLuminance(table, {display.minSignal.value_or(usual.minSignal), display.maxSignal.value_or(usual.maxSignal),
                           display.luminanceTable});
    // Stored as "", it ends the file's `follow`.
    if (const auto problem = deviceNameProblem(display.follow); problem && !display.follow.empty()) {
        table.reject("follow", "follow is a display's name, which " + *problem);
    }
}

void readDefaults(TableReader& table, DisplayConfig& defaults) {
    sharedKeys(table, defaults);
    DisplayConfig unwanted;
    TableReader deviceKeys = table.fresh();
    ownKeys(deviceKeys, unwanted);
    readFileOnlyKeys(deviceKeys, unwanted);
    deviceKeys.rejectKnownKeys("is for one display; put it under [device.NAME]");
    table.rejectUnknownKeys();
    checkCurve(table, defaults.curve);
}

void readDevice(TableReader& table, DisplayConfig& display) {
    if (const auto problem = deviceNameProblem(table.name())) {
        table.reject({}, "a display's name " + *problem);
    }
    sharedKeys(table, display);
    ownKeys(table, display);
    readFileOnlyKeys(table, display);
    table.rejectUnknownKeys();
    checkCurve(table, display.curve);
    checkRoute(table, display.route);
    checkOwnKeys(table, display);
    if (table.has("follow") && display.follow.empty()) {
        table.reject("follow", "follow is a display's name, which " + *deviceNameProblem({}));
    }
    if (table.has("edid") && (display.edid.empty() || display.edid != printable(display.edid))) {
        table.reject("edid", "edid must be a monitor's identity, as `backlightfs status` shows it");
    }
}

void checkAgainstOthers(TableReader& table, const std::map<std::string, DisplayConfig>& devices) {
    const std::string& name = table.name();
    auto leader = devices.find(name);
    const std::string& edid = leader->second.edid;
    for (std::size_t hops = 0; hops < devices.size() && leader != devices.end(); ++hops) {
        if (leader->second.follow == name) {
            return table.reject("follow", hops == 0 ? "a display cannot follow itself"
                                                    : fmt::format("follow runs in a circle: {} follows this display",
                                                                  shown(leader->first)));
        }
        leader = devices.find(leader->second.follow);
    }
    for (const auto& [otherName, other] : devices) {
        if (!edid.empty() && other.edid == edid && otherName != name) {
            return table.reject("edid", fmt::format("{} has the same edid; keep one table for it", shown(otherName)));
        }
    }
}

} // namespace

Problem deviceNameProblem(std::string_view name) {
    if (name.empty() || name.size() > NAME_MAX || name == "." || name == ".." ||
        name.find('/') != std::string_view::npos || name != printable(name) || decodeText(name, {}) != name) {
        return fmt::format("must suit a folder: 1 to {} bytes of UTF-8, no slash or control character, not . or ..",
                           NAME_MAX);
    }
    return std::nullopt;
}

void checkLuminance(TableReader& table, const curve::LuminanceTable& luminance) {
    if (luminance.minSignal >= luminance.maxSignal) {
        table.reject(
            table.has("min_signal") ? "min_signal" : "max_signal",
            fmt::format("min_signal ({}) must be below max_signal ({})", luminance.minSignal, luminance.maxSignal));
    }
    if (luminance.points.size() > maxLuminancePoints) {
        table.reject("luminance_table", fmt::format("luminance_table has {} entries, more than the limit of {}",
                                                    luminance.points.size(), maxLuminancePoints));
    }
}

void readStoredDisplay(TableReader& table, DisplayConfig& display, bool isOneDisplay) {
    DisplayConfig unwanted;
    TableReader fileOnly = table.fresh();
    readFileOnlyKeys(fileOnly, unwanted);
    fileOnly.rejectKnownKeys(fmt::format("comes only from root's file; put it under [device.NAME] in {}", defaultPath));
    sharedKeys(table, display);
    if (isOneDisplay) {
        ownKeys(table, display);
        checkOwnKeys(table, display);
    } else {
        TableReader others = table.fresh();
        ownKeys(others, unwanted);
        others.rejectKnownKeys("is for one display; name it with -d");
    }
    table.rejectUnknownKeys();
    checkCurve(table, display.curve);
}

void writeDisplay(TableWriter& table, const DisplayConfig& display, bool isOneDisplay) {
    sharedKeys(table, display);
    if (isOneDisplay) {
        ownKeys(table, display);
        writeFileOnlyKeys(table, display);
    }
}

void writeFileOnlyKeys(TableWriter& table, const DisplayConfig& display) {
    const auto& range = display.curve.rawRange;
    table.field("raw_range",
                range ? std::optional{std::vector{1.0 * range->first.value, 1.0 * range->last.value}} : std::nullopt);
    table.field("edid", display.edid);
    writeRoute(table, display.route);
}

void readDisplays(TableReader& root, Config& config) {
    DisplayConfig unwanted;
    TableReader displayKeys = root.fresh();
    sharedKeys(displayKeys, unwanted);
    displayKeys.rejectKnownKeys("is outside any table; put it under [defaults] or [device.NAME]");

    if (auto defaults = root.table("defaults")) {
        readDefaults(*defaults, config.defaults);
    }
    if (auto devices = root.table("device")) {
        auto tables = devices->namedTables(maxDevices);
        for (auto& table : tables) {
            readDevice(table, config.devices[table.name()] = config.defaults);
        }
        for (auto& table : tables) {
            checkAgainstOthers(table, config.devices);
        }
    }
}

} // namespace blfs::config
