// `doctor` without --verbose.
#include "backlightfs/cli/report/doctor.hpp"
#include "backlightfs/cli/report/summary.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli::doctor {
namespace {

void addSystemConcerns(const Json& facts, Sentences& concerns) {
    if (facts.at("daemon") == "not running") {
        concerns.emplace_back("The daemon is not running, so nothing is corrected; start the service backlightfs");
    } else if (facts.at("daemon") == "not answering") {
        concerns.emplace_back("The daemon is not answering; `backlightfs detach` gives the kernel's files back");
    }
    if (!facts.at("stale_mounts").empty()) {
        concerns.emplace_back("A daemon that died left its files mounted; `backlightfs detach` removes them");
    }
    if (const Json& configuration = facts.at("configuration"); configuration.contains("error")) {
        concerns.push_back("The daemon would refuse this configuration: " + configuration.value("error", ""));
    }
    if (facts.at("system").at("fuse") == "missing") {
        concerns.emplace_back("/dev/fuse is missing, so nothing can be mounted; `modprobe fuse` provides it");
    }
    if (facts.at("devices").empty() && facts.at("displays").empty() && facts.at("problems").empty()) {
        concerns.emplace_back("No backlight was found. On a laptop, try the boot options acpi_backlight=native, video "
                              "and vendor in turn; a monitor needs DDC/CI switched on in its menu");
    }
}

void addSensorConcern(const Json& sensor, Sentences& concerns) {
    const std::string state = sensor.is_null() ? "" : sensor.value("state", "");
    if (state == "hangs") {
        concerns.emplace_back(
            "A read hangs in the light sensor, so the light stays as it is; reloading its driver may help");
    } else if (state == "fails") {
        concerns.push_back(fmt::format("The light sensor gives no reading: {}; reloading its driver may help",
                                       sensor.value("error", "")));
    } else if (state == "stuck") {
        concerns.emplace_back("The light sensor has read the same for a long time. Unless it is covered or the room is "
                              "dark, reload its driver or choose policy = \"manual\"");
    }
}

std::string describeFaults(const Json& light, bool isServed) {
    if (light.at("transfer_origin") == "unmeasured") {
        return "; its driver is still to be measured";
    }
    if (light.at("faults").empty() || light.at("curve") == "passthrough" || light.at("dead") == true) {
        return "";
    }
    return fmt::format("; its driver has faults, which backlightfs {}", isServed ? "corrects" : "would correct");
}

void addLightNotes(const Json& light, Sentences& notes) {
    const std::string name = light.at("name");
    if (light.value("table_limits_panel", false)) {
        notes.push_back(name +
                        " has levels that its driver cuts off; the boot option amdgpu.dcdebugmask=0x40000 frees them");
    }
    if (light.value("yielding", false)) {
        notes.push_back(
            "Another program, most likely your desktop's automatic brightness, sets " + name +
            " as the room changes, so backlightfs yields to it. To have backlightfs do it, turn that off in "
            "GNOME's power settings or KDE's display settings");
    }
}

void addDeviceNotes(const Json& device, const Json& facts, Sentences& notes) {
    const std::string name = device.at("name");
    const Json& displays = facts.at("displays");
    const auto served = std::ranges::find_if(displays, [&](const Json& each) { return each.at("name") == name; });
    if (served != displays.end() && device.at("role") == "dead" && served->at("dead") == false &&
        served->at("route") == "sysfs") {
        notes.push_back(name + " may light nothing; if so, put dead = true or hide = true in its [device] table");
    }
    if (device.at("panel_power_savings") != 0) {
        notes.push_back(name + " also dims by picture content; the boot option amdgpu.abmlevel=0 stops that");
    }
    if (served != displays.end() && device.at("writable") == false) {
        notes.push_back("Permission to write the brightness of " + name +
                        " is for root and the group video; in a desktop "
                        "session `backlightfs set` works without it");
    }
}

std::string describeSensorBriefly(const Json& facts) {
    const Json& sensor = facts.at("sensor");
    if (!facts.at("external_lux").is_null()) {
        return fmt::format("{:.6g} lux, as written to control/lux", facts.at("external_lux").get<double>());
    }
    if (sensor.is_null()) {
        return "none, so brightness does not follow the room";
    }
    return sensor.contains("lux") ? fmt::format("{:.6g}{}", sensor.value("lux", 0.0),
                                                sensor.value("relative", false) ? " (no unit)" : " lux")
                                  : "no reading";
}

} // namespace

Sentences concernsOf(const Json& facts) {
    Sentences concerns;
    addSystemConcerns(facts, concerns);
    std::ranges::move(concernsIn(facts), std::back_inserter(concerns));
    addSensorConcern(facts.at("sensor"), concerns);
    return concerns;
}

Sentences notesOf(const Json& facts) {
    Sentences notes = notesIn(facts);
    if (facts.at("daemon") == "not attached") {
        notes.emplace_back("The daemon is running but not attached, so /sys/class/backlight is not corrected");
    }
    if (std::ranges::any_of(facts.at("displays"), [](const Json& light) { return light.value("paused", false); })) {
        notes.emplace_back("Automatic brightness is paused; `backlightfs resume` ends that");
    }
    for (const Json& light : lightsIn(facts)) {
        addLightNotes(light, notes);
    }
    for (const Json& device : facts.at("devices")) {
        addDeviceNotes(device, facts, notes);
    }
    return notes;
}

std::string inBrief(const Json& facts) {
    std::vector<std::vector<std::string>> rows;
    for (const Json& light : lightsIn(facts)) {
        rows.push_back({light.at("name"),
                        describeLight(display::infoOf(light)) + describeFaults(light, light.contains("attached"))});
    }
    return fmt::format("{}Light sensor: {}\n{}", inColumns(rows), describeSensorBriefly(facts),
                       asNotes(notesOf(facts)));
}

} // namespace blfs::cli::doctor
