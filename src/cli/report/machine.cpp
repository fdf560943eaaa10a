#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/cli/setup/settings_access.hpp"
#include "backlightfs/cli/unused_options.hpp"
#include "backlightfs/display/running_policy.hpp"
#include "backlightfs/display/unused_settings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/hw/sysfs/missing_backlight.hpp"

#include <nlohmann/json.hpp>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <deque>

namespace blfs::cli {
namespace {

using namespace std::chrono_literals;

constexpr Millis daemonTimeout = 3s;
constexpr Millis hardwareTimeout = 20s;

bool isInstalled(std::string_view program) {
    const char* path = std::getenv("PATH");
    return std::ranges::any_of(split(path != nullptr ? path : "/usr/bin:/bin", ':'), [&](std::string_view folder) {
        return access(fmt::format("{}/{}", folder, program).c_str(), X_OK) == 0;
    });
}

Json examineSystem() {
    const bool hasFuse = access("/dev/fuse", F_OK) == 0;
    return {{"root", geteuid() == 0},
            {"fuse", !hasFuse ? "missing" : (access("/dev/fuse", R_OK | W_OK) == 0 ? "usable" : "forbidden")},
            {"fusermount3", isInstalled("fusermount3")},
            {"acpi_call", access(std::string{hw::acpiCallFile}.c_str(), F_OK) == 0}};
}

Json examineDaemon() {
    Json facts = askDaemon().value_or(blankFacts("not running"));
    for (const Mount& mount : fs::abandonedAmong(ourMounts())) {
        facts["stale_mounts"].push_back(mount.path);
    }
    return facts;
}

// The drivers that fit the current read-back, found without writing.
Json suspicionsOf(const LocalDisplay& opened) {
    const auto raw = opened.hardware.currentRaw();
    const auto reading = opened.hardware.route->readBack();
    if (!raw || !reading || hw::displayState(*opened.source.device) == hw::Lit::Off) {
        return {};
    }
    const auto hints = display::amdgpuHints(opened.source, opened.hardware, opened.config, opened.model);
    return {{"raw", raw->value},
            {"reading", *reading},
            {"fits", measure::amdgpuCandidates(hints, {*raw, *reading, std::nullopt})}};
}

// Finds what a daemon would have reported.
void examineLights(const config::Config& config, const Options& options, Json& facts) {
    const LocalMachine machine = LocalMachine::findWith(config, options, LocalMachine::Monitors::Always);
    facts["problems"] = machine.skipped();
    facts["unmatched"] = display::unmatchedSettings(machine.config(), machine.sources());
    std::deque<LocalDisplay> all; // `open` points into it.
    std::vector<display::OpenLight> open;
    for (const LightInfo& light : machine.lights()) {
        const auto opened =
            machine.open(light, options.measure ? LocalMachine::Measuring::IfNeeded : LocalMachine::Measuring::Never);
        if (!opened) {
            if (!light.duplicate) {
                facts["problems"].push_back(opened.error().message);
            }
            continue;
        }
        Json report = display::displayReport(opened->source, opened->config, opened->model, opened->mapping);
        if (opened->model.origin == display::Origin::Unmeasured) {
            report["suspected"] = suspicionsOf(*opened);
        }
        facts[opened->source.traits.listedAsDisplay ? "displays" : "keyboards"].push_back(std::move(report));
        const LocalDisplay& kept = all.emplace_back(*opened);
        const bool isDefaultPanel = open.empty() && kept.source.isPanel();
        open.push_back({&kept.source, &kept.mapping,
                        display::runningPolicy(kept.source, kept.config, kept.config.policy, isDefaultPanel,
                                               !facts.at("sensor").is_null())});
    }
    facts["unused"] = display::unusedSettings(machine.config(), open);
}

std::string_view roleOf(const hw::BacklightDevice& device, const hw::BacklightDevice& likeliest) {
    if (device.external || !device.isScreen) {
        return device.external ? "monitor" : "no screen";
    }
    if (device.dead) {
        return "dead";
    }
    const bool isTied = device.connector && device.connector->connected;
    if (device.name == likeliest.name) {
        return isTied ? "panel" : "likely panel";
    }
    if (isTied) {
        return device.connector == likeliest.connector ? "duplicate" : "panel";
    }
    return device.connector || likeliest.connector ? "dead" : "unknown";
}

// Lists the kernel's devices, using only properties that read the same whether or not a device is attached.
Json examineDevices() {
    Json found = Json::array();
    const auto devices = hw::scanBacklights().devices;
    for (const hw::BacklightDevice& device : devices) {
        found.push_back({{"name", device.name},
                         {"type", device.type},
                         {"connector", device.connector ? Json(device.connector->name) : Json()},
                         {"role", roleOf(device, devices.front())},
                         {"writable", access((device.syspath + "/brightness").c_str(), W_OK) == 0},
                         {"panel_power_savings", hw::panelPowerSavings(device)},
                         {"abmlevel", hw::abmLevelFromBoot(device)}});
    }
    return found;
}

// A configured route may stand in for the kernel's device.
void explainMissingBacklight(Json& facts) {
    const auto isPanel = [](const Json& light) {
        return light.at("external") == false && light.at("is_screen") == true;
    };
    if (std::ranges::none_of(facts.at("displays"), isPanel)) {
        if (const auto cause = hw::whyNoBacklight()) {
            facts["problems"].push_back(*cause);
        }
    }
}

// Reports the file's faults, and gives the defaults in place of a bad one.
config::Config examineConfiguration(const Options& options, Json& facts) {
    const auto loaded = config::load(options.configFile.empty() ? facts.value("config_file", "") : options.configFile);
    facts["configuration"] = loaded ? Json{{"warnings", loaded->warnings}} : Json{{"error", loaded.error().message}};
    config::Config file = loaded.value_or(config::Config{});
    return facts.at("daemon") == "not answering" ? file : underMachinesSettings(file, options);
}

Result<Json> withHardware(Json facts, const config::Config& config, const Options& options) {
    const bool isRunning = facts.at("running");
    // With a dead or hung daemon still attached, reads would go to its mounts instead of the kernel's files.
    if (!isRunning && std::ranges::any_of(ourMounts(), &Mount::isAttachment)) {
        return failure("that daemon's mounts cover them");
    }
    return runWithin(hardwareTimeout, [&] {
        if (!isRunning) {
            examineLights(config, options, facts);
        }
        facts["devices"] = examineDevices();
        explainMissingBacklight(facts);
        return facts;
    });
}

// The daemon's lights are described as it has them.
void compareWithDaemon(const Options& options, Json& facts) {
    reportOtherStateDir(options, facts);
    if (options.measure) {
        log::warning("--measure is unused: the running daemon measures by itself, and `calibrate` does so on request");
    }
    if (namesOtherConfiguration(options, facts)) {
        log::warning("--config is only checked: the lights are described as the running daemon has them");
    } else if (!facts.at("configuration").contains("error")) {
        checkForEdits(facts);
    }
}

} // namespace

Json examineMachine(const Options& options) {
    utsname system{};
    uname(&system);
    Json facts{{"version", BACKLIGHTFS_VERSION},
               {"kernel", system.release},
               {"system", examineSystem()},
               {"stale_mounts", Json::array()},
               {"devices", Json::array()}};
    facts.update(runWithin(daemonTimeout, examineDaemon).value_or(blankFacts("not answering")));
    const bool isRunning = facts.at("running");

    const config::Config config = examineConfiguration(options, facts);
    if (!isRunning || namesOtherConfiguration(options, facts)) {
        facts["unused"] = display::unusedSettings(config);
    }
    facts["sensor"] = examineSensor(config.sensor, facts.at("sensor"));
    if (const auto examined = withHardware(facts, config, options)) {
        facts = *examined;
    } else {
        facts["problems"].push_back("the backlights cannot be examined: " + examined.error().message);
    }
    if (isRunning) {
        compareWithDaemon(options, facts);
    } else if (!config.sensor.empty() && facts["sensor"].is_null()) {
        facts["problems"].push_back(hw::describeUnmatchedSensor(config.sensor, hw::lightSensorIds()));
    }
    for (Json& display : facts["displays"]) {
        // These have a serial number, and this goes into bug reports.
        display.erase("edid");
        display.erase("identity");
    }
    return facts;
}

} // namespace blfs::cli
