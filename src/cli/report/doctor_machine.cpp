#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/cli/report/doctor.hpp"
#include "backlightfs/cli/report/summary.hpp"
#include "backlightfs/cli/unused_options.hpp"
#include "backlightfs/display/unused_settings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/hw/sysfs/missing_backlight.hpp"
#include "backlightfs/policy/policy.hpp"

#include <nlohmann/json.hpp>
#include <sys/statfs.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace blfs::cli::doctor {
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

Json askDaemon() {
    Json answer{{"stale_mounts", Json::array()}};
    for (const fs::Mount& mount : fs::ourMounts()) {
        // Unlike a file's attributes, this is never answered from the kernel's cache.
        if (struct statfs ignored{}; statfs(mount.path.c_str(), &ignored) < 0 && errno == ENOTCONN) {
            answer["stale_mounts"].push_back(mount.path);
        }
    }
    if (const auto status = requireDaemon().and_then(&DaemonLink::status)) {
        answer["status"] = Json::parse(*status);
    }
    return answer;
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

std::vector<std::string> unusedOn(const std::vector<LocalDisplay>& opened, const config::Config& config,
                                  bool hasSensor) {
    std::vector<display::OpenLight> lights;
    for (const LocalDisplay& light : opened) {
        const bool followsRoom = hasSensor && lights.empty() && light.source.isPanel();
        const policy::Kind chosen = light.config.policy;
        const bool isLeftAlone = light.source.dead || light.source.isDuplicate() || !light.config.follow.empty();
        lights.push_back({&light.source, &light.mapping,
                          isLeftAlone                    ? policy::Kind::Manual
                          : chosen == policy::Kind::Auto ? policy::automaticKind(followsRoom)
                                                         : chosen});
    }
    return display::unusedSettings(config, lights);
}

Json examineDisplays(const config::Config& config, const Options& options, bool hasSensor) {
    const LocalMachine machine = LocalMachine::findWith(config, options, LocalMachine::Monitors::Always);
    Json found{{"problems", machine.skipped()}, {"unmatched", display::unmatchedSettings(config, machine.sources())}};
    std::vector<LocalDisplay> all;
    for (const LightInfo& light : machine.lights()) {
        const auto opened =
            machine.open(light, options.measure ? LocalMachine::Measuring::IfNeeded : LocalMachine::Measuring::Never);
        if (!opened) {
            if (!light.duplicate) {
                found["problems"].push_back(opened.error().message);
            }
            continue;
        }
        Json report = display::displayReport(opened->source, opened->config, opened->model, opened->mapping);
        if (opened->model.origin == display::Origin::Unmeasured) {
            report["suspected"] = suspicionsOf(*opened);
        }
        found[light.isKeyboard ? "keyboards" : "displays"].push_back(std::move(report));
        all.push_back(*opened);
    }
    found["unused"] = unusedOn(all, config, hasSensor);
    return found;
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
void explainMissingBacklight(Json& seen) {
    const auto isPanel = [](const Json& light) {
        return light.at("external") == false && light.at("is_screen") == true;
    };
    if (std::ranges::none_of(seen.value("displays", Json::array()), isPanel)) {
        if (const auto cause = hw::whyNoBacklight()) {
            seen["problems"].push_back(*cause);
        }
    }
}

// Reports the file's faults, and gives the defaults in place of a bad one.
config::Config examineConfiguration(const std::string& path, Json& facts) {
    auto loaded = config::load(path);
    facts["configuration"] = loaded ? Json{{"warnings", loaded->warnings}} : Json{{"error", loaded.error().message}};
    return std::move(loaded).value_or(config::Config{});
}

void examineHardware(const config::Config& config, const Options& options, const Json& status, Json& facts) {
    facts["devices"] = facts["displays"] = facts["keyboards"] = facts["problems"] = facts["unmatched"] = Json::array();
    facts["unused"] = display::unusedSettings(config);
    // With a dead or hung daemon still attached, reads would go to its mounts instead of the kernel's files.
    if (status.empty() && std::ranges::any_of(fs::ourMounts(), &fs::Mount::isAttachment)) {
        facts["problems"].push_back("the backlights cannot be examined while those mounts cover them");
        return;
    }
    const auto found = within(hardwareTimeout, [&] {
        Json seen = status.empty() ? examineDisplays(config, options, !facts.at("sensor").is_null()) : Json::object();
        for (const char* key : {"displays", "keyboards", "problems", "unmatched"}) {
            if (status.contains(key)) {
                seen[key] = status.at(key);
            }
        }
        seen["devices"] = examineDevices();
        explainMissingBacklight(seen);
        return seen;
    });
    if (!found) {
        facts["problems"].push_back("the backlights cannot be examined: " + found.error().message);
        return;
    }
    facts.update(*found);
    if (status.contains("unused") && !namesOtherConfiguration(options, status)) {
        facts["unused"] = status.at("unused");
    }
    if (!status.empty() && facts["displays"].empty() && facts["problems"].empty() && !facts["devices"].empty()) {
        facts["problems"].push_back("the daemon serves no display, although the kernel has a backlight; restart it");
    }
    for (Json& display : facts["displays"]) {
        display.erase("edid"); // It holds a serial number, and this goes into bug reports.
    }
}

// The daemon's lights are described as it has them.
void compareWithDaemon(const Options& options, const Json& status, Json& facts) {
    reportOtherStateDir(options, status);
    if (options.measure) {
        log::warning("--measure is unused: the running daemon measures by itself, and `calibrate` does so on request");
    }
    if (namesOtherConfiguration(options, status)) {
        log::warning("--config is only checked: the lights are described as the running daemon has them");
    } else if (!facts.at("configuration").contains("error")) {
        std::ranges::copy(concernsOfConfiguration(status), std::back_inserter(facts["problems"]));
    }
}

} // namespace

Json examineMachine(const Options& options) {
    utsname system{};
    uname(&system);
    Json facts{{"version", BACKLIGHTFS_VERSION}, {"kernel", system.release}, {"system", examineSystem()}};

    const auto answer = within(daemonTimeout, askDaemon);
    const Json status = answer ? answer->value("status", Json::object()) : Json::object();
    facts["daemon"] = !answer                           ? "not answering"
                      : status.empty()                  ? "not running"
                      : status.value("attached", false) ? "attached"
                                                        : "not attached";
    facts["stale_mounts"] = answer ? answer->at("stale_mounts") : Json::array();

    const config::Config config =
        examineConfiguration(options.configFile.empty() ? status.value("config_file", "") : options.configFile, facts);
    facts["sensor"] = examineSensor(config.sensor, status.value("sensor", Json()));
    examineHardware(config, options, status, facts);
    if (!status.empty()) {
        compareWithDaemon(options, status, facts);
    } else if (!config.sensor.empty() && facts["sensor"].is_null()) {
        facts["problems"].push_back(hw::describeUnmatchedSensor(config.sensor, hw::lightSensorIds()));
    }
    facts["external_lux"] = status.value("external_lux", Json());
    return facts;
}

} // namespace blfs::cli::doctor
