#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/cli/report/wording.hpp"
#include "backlightfs/config/overlay.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

void judgeDaemon(const Json& facts, Verdict& verdict) {
    if (const Json& state = facts.at("daemon"); state == "not running") {
        verdict.concerns.emplace_back(
            fmt::format("The daemon is not running, so nothing is corrected; run `{}`", serviceCommand("start")));
    } else if (state == "not answering") {
        verdict.concerns.emplace_back(
            "The daemon is not answering; `sudo backlightfs detach` gives the kernel's files back");
    } else if (state == "not attached") {
        verdict.notes.push_back(
            fmt::format("The daemon is not attached, so the files in {} are corrected, and those in "
                        "/sys/class/backlight are not",
                        textAt(facts, "folder")));
    }
    if (!facts.value("stale_mounts", Json()).empty()) {
        verdict.concerns.emplace_back(
            "A keeper that died left its files mounted; `sudo backlightfs detach` removes them");
    }
    if (facts.value("system", Json::object()).value("fuse", "") == "missing") {
        verdict.concerns.emplace_back(
            "/dev/fuse is missing, so nothing can be mounted; `sudo modprobe fuse` provides it");
    }
}

void judgeSettings(const Json& facts, Verdict& verdict) {
    if (const Json configuration = facts.value("configuration", Json()); configuration.contains("error")) {
        verdict.concerns.push_back(describeRefusal(textAt(configuration, "error"), facts));
    }
    std::ranges::copy(facts.at("unused").get<Sentences>(), std::back_inserter(verdict.notes));
    for (const Json& unmatched : facts.at("unmatched")) {
        const std::string message = unmatched.at("message");
        const bool hasGuess = !unmatched.at("likely").is_null();
        const std::string remedy = unmatched.value("remedy", editCommand(facts));
        if (unmatched.at("may_be_unplugged") == true || (message.starts_with('[') && !hasGuess)) {
            verdict.notes.push_back(fmt::format("In the configuration, {} (to change that: `{}`)", message, remedy));
        } else {
            verdict.concerns.push_back(fmt::format("In the configuration, {}{} (to change that: `{}`)", message,
                                                   hasGuess ? "" : "; `backlightfs list` has the names", remedy));
        }
    }
}

// For when no problem says why.
void judgeLackOfDisplays(const Json& facts, Verdict& verdict) {
    if (!facts.contains("devices")) {
        verdict.concerns.emplace_back("No display was found; `backlightfs doctor` may tell why");
    } else if (facts.at("devices").empty()) {
        verdict.concerns.emplace_back(
            "No backlight was found. On a laptop, try the boot options acpi_backlight=native, "
            "video and vendor in turn, or configure a route; a monitor needs DDC/CI switched on in its menu");
    } else if (facts.at("running") == true) {
        verdict.concerns.emplace_back(fmt::format(
            "The daemon serves no display, although the kernel has a backlight; run `{}`", serviceCommand("restart")));
    }
}

bool desktopHasThePanel(const Json& facts) {
    const Json& desktop = facts.at("desktop");
    return !desktop.is_null() && (desktop.at("state") == "automatic" || desktop.at("state") == "hdr");
}

std::string whyOutOfStep(const Json& desktop) {
    const Json& state = desktop.at("state");
    if (state == "unknown-version") {
        return "the agent cannot reach this version of it. A newer backlightfs may, and `backlightfs policy learned` "
               "follows the room all the same";
    }
    return fmt::format("{}. To change that, run `{}`{}",
                       state == "no-extension" ? "our extension for it is off"
                       : state == "no-agent"   ? "`backlightfs agent` is not running in your session"
                                               : "the agent does not answer",
                       textAt(desktop, "remedy"),
                       state == "no-extension" ? ", after logging in again if the package is newer than your session"
                                               : "");
}

void judgeDesktop(const Json& desktop, Verdict& verdict) {
    const std::string name = desktop.at("name");
    if (desktop.at("in_step") == false) {
        verdict.notes.push_back(
            fmt::format("{}{}'s slider and keys are not kept in step: {}",
                        desktop.at("withholds_auto") == true ? "The light does not follow the room, because " : "",
                        name, whyOutOfStep(desktop)));
    } else if (desktop.at("state") == "automatic") {
        verdict.notes.push_back(fmt::format(
            "{}'s own automatic brightness is on, so backlightfs yields to it. To have backlightfs do it, {}", name,
            desktop.at("remedy").is_null() ? "turn that off in the display settings"
                                           : fmt::format("run `{}`", textAt(desktop, "remedy"))));
    } else if (desktop.at("state") == "hdr") {
        verdict.notes.push_back(name + " sets the backlight for HDR, so backlightfs leaves it alone for now");
    }
}

void judgeLight(const Json& light, const Json& facts, Verdict& verdict) {
    const std::string name = light.at("name");
    if (light.contains("error")) {
        verdict.concerns.push_back(
            fmt::format("{}: {}; {}", name, textAt(light, "error"),
                        light.at("external") == true
                            ? "it is being tried again"
                            : "if it lasts, send us the file from `sudo backlightfs report > report.json`"));
    }
    if (light.value("contradiction", "").find("calibrate") != std::string::npos) {
        verdict.concerns.push_back(fmt::format("The driver of {0} contradicts what was expected of it, so steps may be "
                                               "uneven; run `sudo backlightfs calibrate -d {1}`",
                                               name, shellWord(name)));
    } else if (light.contains("contradiction")) {
        verdict.notes.push_back(
            fmt::format("The driver of {} contradicted an earlier measurement, and was measured again", name));
    }
    if (const std::string policy = light.value("policy", ""); (policy == "learned" || policy == "adaptive") &&
                                                              facts.at("sensor").is_null() &&
                                                              facts.at("external_lux").is_null()) {
        verdict.notes.push_back(fmt::format(
            "{} has no light to follow until some is written to control/lux, as by `echo 300 | sudo tee {}`", name,
            shellWord(fmt::format("{}/{}/control/lux", textAt(facts, "folder"), name))));
    }
    if (!light.value("has_contrast", true)) {
        verdict.notes.push_back(name + " tells no contrast over DDC/CI, so contrast_below_percent is unused there");
    }
    if (light.value("yielding", false) && !desktopHasThePanel(facts)) {
        verdict.notes.push_back(
            "Another program, most likely your desktop's automatic brightness, sets " + name +
            " as the room changes, so backlightfs yields to it. To have backlightfs do it, turn that off in "
            "KDE's display settings, or in GNOME run `gsettings set org.gnome.settings-daemon.plugins.power "
            "ambient-enabled false`");
    }
}

void judgeDevice(const Json& device, const Json& displays, Verdict& verdict) {
    const std::string name = device.at("name");
    if (device.at("panel_power_savings") != 0) {
        verdict.notes.push_back(
            fmt::format("{} also dims by picture content; to stop that, {}", name,
                        device.at("abmlevel") != 0
                            ? "boot with amdgpu.abmlevel=0"
                            : "run `echo 0 | sudo tee /sys/class/drm/card*-eDP-*/amdgpu/panel_power_savings`"));
    }
    const auto served = std::ranges::find_if(displays, [&](const Json& each) { return each.at("name") == name; });
    if (served == displays.end()) {
        return;
    }
    if (served->at("table_limits_panel") == true) {
        verdict.notes.push_back(
            name + " has levels that its driver cuts off; the boot option amdgpu.dcdebugmask=0x40000 frees them");
    }
    if (device.at("role") == "dead" && served->at("dead") == false && served->at("route") == "sysfs") {
        verdict.notes.push_back(fmt::format("{} may light nothing; `backlightfs tune` finds out, or run `{}`", name,
                                            config::setCommand(name, "dead true")));
    }
    if (device.at("writable") == false) {
        verdict.notes.push_back("Permission to write the brightness of " + name +
                                " is for root and the group video, which `sudo usermod -aG video \"$USER\"` joins; in "
                                "a desktop session, backlightfs's own commands work without it");
    }
}

void judgeSensor(const Json& sensor, Verdict& verdict) {
    if (const Json& state = sensor.at("state"); state == "hangs") {
        verdict.concerns.emplace_back(
            "A read hangs in the light sensor, so the light stays as it is; reloading its driver may help");
    } else if (state == "fails") {
        verdict.concerns.push_back(fmt::format("The light sensor gives no reading: {}; reloading its driver may help",
                                               textAt(sensor, "error")));
    } else if (state == "stuck") {
        verdict.concerns.emplace_back(
            "The light sensor has read the same for a long time. Unless it is covered or the room is "
            "dark, reload its driver or run `backlightfs config set policy manual`");
    }
    if (sensor.contains("remark")) {
        verdict.notes.push_back("About the light sensor: " + textAt(sensor, "remark"));
    }
}

} // namespace

Verdict verdictOn(const Json& facts) {
    Verdict verdict;
    judgeDaemon(facts, verdict);
    std::ranges::copy(facts.at("problems").get<Sentences>(), std::back_inserter(verdict.concerns));
    if (facts.at("displays").empty() && facts.at("problems").empty()) {
        judgeLackOfDisplays(facts, verdict);
    }
    judgeSettings(facts, verdict);
    if (!facts.at("desktop").is_null()) {
        judgeDesktop(facts.at("desktop"), verdict);
    }
    for (const Json& light : lightsIn(facts)) {
        judgeLight(light, facts, verdict);
    }
    for (const Json& device : facts.value("devices", Json::array())) {
        judgeDevice(device, facts.at("displays"), verdict);
    }
    if (!facts.at("sensor").is_null()) {
        judgeSensor(facts.at("sensor"), verdict);
    }
    return verdict;
}

} // namespace blfs::cli
