#include "backlightfs/display/unused_settings.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace blfs::display {
namespace {

using config::GivenKey;
using policy::Kind;
using Reason = std::string_view; // Empty if the setting takes effect.

// A light that takes its settings from `table`. Without `light`, any light that might.
struct TableUser {
    const config::DisplayConfig* table = nullptr;
    std::string tableName; // Empty for [defaults].
    std::optional<OpenLight> light;

    [[nodiscard]] const config::Config* own() const { return light ? light->source->binding.own.get() : nullptr; }

    [[nodiscard]] curve::Kind curve() const { return light ? light->mapping->kind() : table->curve.kind; }
    [[nodiscard]] bool isDead() const { return light ? light->source->dead : table->dead == true; }
    [[nodiscard]] Kind policy() const {
        const bool isLeftAlone = table->hide || isDead() || !table->follow.empty();
        return light ? light->policy : isLeftAlone ? Kind::Manual : table->policy;
    }
};

bool isAmong(std::string_view key, std::initializer_list<std::string_view> keys) {
    return std::ranges::count(keys, key) > 0;
}

struct Rule {
    bool applies;
    Reason reason;
};

Reason firstThatApplies(std::initializer_list<Rule> rules) {
    const auto* rule = std::ranges::find_if(rules, &Rule::applies);
    return rule == rules.end() ? Reason{} : rule->reason;
}

Reason overruledInFile(std::string_view key, const TableUser& user) {
    const config::DisplayConfig& table = *user.table;
    const bool choosesLight =
        isAmong(key, {"hide", "edid", "route", "path", "read_path", "format", "acpi_path", "raw_range"});
    return firstThatApplies({
        {table.hide && !choosesLight, "the display is hidden"},
        {user.isDead() && !choosesLight && !isAmong(key, {"dead", "max_brightness", "follow"}),
         "the device lights nothing, and mirrors the panel"},
        {key == "policy" && !table.follow.empty() && table.policy != Kind::Manual && table.policy != Kind::Auto,
         "a display that follows another has no policy of its own"},
        {key == "match" && table.match != config::MatchKind::Offset && table.follow.empty(),
         "the display follows none"},
        {key == "gamma" && user.curve() != curve::Kind::Gamma, "it needs `backlightfs config set curve gamma`"},
        {key == "points" && user.curve() != curve::Kind::Points, "it needs `backlightfs config set curve points`"},
        {isAmong(key, {"max_brightness", "zero", "top_percent", "contrast_below_percent"}) &&
             user.curve() == curve::Kind::Passthrough,
         "the curve passthrough leaves every number as it is to the driver"},
    });
}

Reason idleOnLight(std::string_view key, const config::Config& config, const OpenLight& light) {
    const Source& source = *light.source;
    const curve::Mapping& mapping = *light.mapping;
    const config::DisplayConfig& table = source.configIn(config);
    const bool usesTable = mapping.kind() == curve::Kind::Firmware || source.isAmdgpu();
    return firstThatApplies({
        {isAmong(key, {"curve", "zero", "floor_percent", "top_percent", "gamma", "points"}) && source.alreadyCorrected,
         "another backlightfs corrects the display already"},
        {key == "fade_ms" && table.fade > Millis{0} && !source.traits.mayFade,
         "a monitor is never faded, since each write may wear it"},
        {key == "contrast_below_percent" && table.contrastBelowPercent > 0 &&
             source.route.kind != config::RouteKind::Ddc,
         "it is for monitors that are reached by DDC/CI"},
        {key == "zero" && table.curve.zero == curve::Zero::Off && !mapping.canTurnOff() && !source.device,
         "no value that may be written switches this light off"},
        {key == "lit_at_zero" && table.curve.litAtZero && mapping.canTurnOff(),
         "raw 0 is known to be dark on this driver"},
        {key == "max_brightness" && table.curve.maxBrightness != mapping.max().value,
         "clients read it only once, so a new one waits for a restart"},
        {isAmong(key, {"luminance_table", "min_signal", "max_signal"}) && !usesTable,
         "it needs an amdgpu, or `backlightfs config set curve firmware`"},
        {isAmong(key, {"policy", "follow", "match"}) && source.isDuplicate(),
         "the monitor is moved through its other folder"},
        {key == "route" && table.route.kind != source.route.kind, "the display is not reached that way"},
        {key == "dead" && table.dead != source.dead,
         source.device ? "there is no other panel to mirror" : "only a device of the kernel's can be dead"},
        {key == "listed" && table.listed != config.defaults.listed && !source.monitor,
         "it is for monitors that the kernel has no device for"},
        {key == "edid" && (!source.monitor || source.monitor->identity != table.edid),
         "no monitor has it, so the table goes by its name"},
    });
}

// Keys of a policy's table that the table's other keys make idle.
Reason idleInPolicy(const GivenKey& given, const policy::Parameters& all) {
    const std::string& key = given.key;
    const bool isManual = all.frontlight.mode == policy::FrontlightMode::Manual;
    const bool isOffFirst = all.stepped.offAfter > Millis{0} && all.stepped.offAfter <= all.stepped.dimAfter;
    const auto followsSun = [](const policy::SchedulePoint& point) { return point.anchor != policy::Anchor::Midnight; };
    return firstThatApplies({
        {key == "doze_scale" && given.table == "adaptive" && all.adaptive.dozeScale != 1 && !all.adaptive.dozeAuto,
         "it needs `backlightfs config set adaptive.doze_auto true`"},
        {isAmong(key, {"points", "ramp_ms", "hysteresis_percent"}) && given.table == "frontlight" && isManual,
         "it needs `backlightfs config set frontlight.mode automatic`"},
        {key == "manual_percent" && given.table == "frontlight" && !isManual,
         "it needs `backlightfs config set frontlight.mode manual`"},
        {key == "dim_after_ms" && given.table == "stepped" && isOffFirst, "off_after_ms comes first"},
        {isAmong(key, {"latitude", "longitude"}) && std::ranges::none_of(all.schedule.points, followsSun),
         "no point is at sunrise or sunset"},
    });
}

// The commands in a reason are written for the machine.
std::string aimedAt(const std::string& light, std::string reason) {
    const std::string machines = config::setCommand({}, {});
    const std::size_t at = reason.find(machines);
    return at == std::string::npos ? reason : reason.replace(at, machines.size(), config::setCommand(light, {}));
}

class SettingsReview {
public:
    SettingsReview(const config::Config& config, const std::vector<OpenLight>& lights, bool machineIsKnown)
        : config_{config}, lights_{lights}, lacksKeyboard_{machineIsKnown} {
        for (const OpenLight& light : lights) {
            if (light.source->keyboard) {
                lacksKeyboard_ = false;
                policies_.insert(light.policy);
            } else {
                users_.push_back({&light.source->configIn(config), light.source->binding.table, light});
            }
        }
        for (const GivenKey& given : config.givenKeys) {
            if (!given.device.empty()) {
                overridden_.emplace(given.device, given.key);
            }
        }
        if (users_.empty()) {
            users_.push_back({&config.defaults, {}, std::nullopt});
        }
        // Its display may yet be plugged in.
        for (const auto& [name, table] : config.devices) {
            if (std::ranges::count(users_, name, &TableUser::tableName) == 0) {
                users_.push_back({&table, name, std::nullopt});
            }
        }
        for (const TableUser& user : users_) {
            const bool mayGetSensor = user.policy() == Kind::Auto && (!machineIsKnown || lights.empty());
            policies_.insert(mayGetSensor ? Kind::Learned : user.policy());
        }
        if (!machineIsKnown) {
            policies_.insert(config.keyboard.policy);
        }
    }

    [[nodiscard]] std::vector<std::string> sentences() const {
        std::vector<std::string> found = config_.warnings;
        std::set<std::string> wholeTables;
        for (const GivenKey& given : config_.givenKeys) {
            const std::string place = given.line > 0
                                          ? fmt::format("{}:{}: {}", config_.file, given.line, given.header())
                                          : "the stored " + given.header();
            if (const std::string whole = againstTable(given); !whole.empty()) {
                if (wholeTables.insert(given.table).second) {
                    found.push_back(fmt::format("{} is unused: {}", place, whole));
                }
            } else if (const std::string reason = againstKey(given); !reason.empty()) {
                found.push_back(fmt::format("{} {} is unused: {}", place, given.key, aimedAt(given.device, reason)));
            }
        }
        for (const OpenLight& light : lights_) {
            if (light.source->binding.own) {
                addOwnSentences(light, found);
            }
        }
        return found;
    }

private:
    void addOwnSentences(const OpenLight& light, std::vector<std::string>& found) const {
        const Source& source = *light.source;
        const config::Config& own = *source.binding.own;
        for (const std::string& warning : own.warnings) {
            found.push_back(fmt::format("{}: {}", source.name, warning));
        }
        for (const GivenKey& given : own.givenKeys) {
            const auto kind = source.keyboard ? Kind::Activity : parseName<Kind>(policy::kindNames, given.table);
            const bool runs = kind == light.policy || given.key == "policy" ||
                              (kind == Kind::Adaptive && light.policy == Kind::Learned);
            const std::string reason =
                !kind  ? std::string{againstUser(given.key, {&own.defaults, {}, light})}
                : runs ? std::string{idleInPolicy(given, own.policies)}
                       : fmt::format("it needs `backlightfs config set policy {}`", nameOf(policy::kindNames, *kind));
            if (!reason.empty()) {
                found.push_back(fmt::format("{}: the stored {} is unused: {}", source.name, given.dotted(),
                                            aimedAt(source.name, reason)));
            }
        }
    }

    [[nodiscard]] Reason againstUser(const std::string& key, const TableUser& user) const {
        const Reason inFile = overruledInFile(key, user);
        return inFile.empty() && user.light ? idleOnLight(key, config_, *user.light) : inFile;
    }

    [[nodiscard]] std::string againstTable(const GivenKey& given) const {
        if (given.table == config::tableNameOf(Kind::Activity)) {
            return lacksKeyboard_ ? "there is no keyboard light"
                   : given.key != "policy" && !policies_.contains(Kind::Activity)
                       ? "it needs `backlightfs config set keyboard.policy activity`"
                       : "";
        }
        const auto kind = parseName<Kind>(policy::kindNames, given.table);
        if (!kind || policies_.contains(*kind) || (kind == Kind::Adaptive && policies_.contains(Kind::Learned))) {
            return {};
        }
        return fmt::format("no display has the policy {}{}; `backlightfs config set policy {}` chooses it", given.table,
                           kind == Kind::Adaptive ? " or learned" : "", given.table);
    }

    [[nodiscard]] std::string againstKey(const GivenKey& given) const {
        const auto isStoredToo = [&](const GivenKey& other) {
            return other.line == 0 && other.dotted() == given.dotted();
        };
        if (given.line > 0 && given.device.empty() && std::ranges::any_of(config_.givenKeys, isStoredToo)) {
            return fmt::format("{}, until `backlightfs config unset {}`", liesUnderStored, given.dotted());
        }
        if (given.key == "short_term_timeout_ms" && !policies_.contains(Kind::Adaptive)) {
            return "the policy learned does not use it";
        }
        if (given.table != "defaults" && given.table != "device") {
            return std::string{idleInPolicy(given, config_.policies)};
        }
        std::set<Reason> reasons;
        for (const TableUser& user : users_) {
            if (appliesTo(given, user)) {
                reasons.insert(againstUser(given.key, user));
            }
        }
        if (reasons.empty()) {
            return given.device.empty() ? "every display has its own" : std::string{liesUnderStored};
        }
        return reasons.contains({}) ? "" : fmt::format("{}", fmt::join(reasons, "; "));
    }

    [[nodiscard]] bool appliesTo(const GivenKey& given, const TableUser& user) const {
        if (user.own() != nullptr && std::ranges::count(user.own()->givenKeys, given.key, &GivenKey::dotted) > 0) {
            return false;
        }
        return given.device.empty() ? !overridden_.contains({user.tableName, given.key})
                                    : user.tableName == given.device;
    }

    const config::Config& config_;
    std::vector<OpenLight> lights_;
    std::vector<TableUser> users_;
    std::set<std::pair<std::string, std::string>> overridden_; // The keys of [device] tables.
    std::set<Kind> policies_;
    bool lacksKeyboard_;
};

} // namespace

std::vector<std::string> unusedSettings(const config::Config& config) {
    return SettingsReview{config, {}, false}.sentences();
}

std::vector<std::string> unusedSettings(const config::Config& config, const std::vector<OpenLight>& lights) {
    return SettingsReview{config, lights, true}.sentences();
}

} // namespace blfs::display
