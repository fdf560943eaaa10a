// `doctor --verbose`.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/report/doctor.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli::doctor {
namespace {

using Phrase = std::pair<std::string_view, std::string_view>;

constexpr std::array daemonStates{
    Phrase{"attached", "running and attached, so every program gets the corrected files"},
    Phrase{"not attached", "running but not attached, so /sys/class/backlight is not corrected"},
    Phrase{"not running", "not running, so nothing is corrected; start the service backlightfs"},
    Phrase{"not answering", "not answering; `backlightfs detach` gives the kernel's files back"}};

constexpr std::array roles{
    Phrase{"panel", "drives the panel"},
    Phrase{"likely panel", "most likely drives the panel, though no connected connector is tied to it"},
    Phrase{"duplicate", "is a second way to the same panel, and may do nothing"},
    Phrase{"dead", "is probably dead: another device seems to have the panel"},
    Phrase{"unknown", "may or may not light anything: no connector is tied to it"},
    Phrase{"no screen", "is a light that is not needed to see by, so 0 switches it off"},
    Phrase{"monitor", "drives a monitor"}};

constexpr std::array generations{
    Phrase{"amdgpu-linear", "no luminance table in use: the light rises in a straight line"},
    Phrase{"amdgpu-g1", "a luminance table on 8 bits: read-back differs from what was written"},
    Phrase{"amdgpu-g2", "the lowest values all look alike, and then the light drops"},
    Phrase{"amdgpu-g3", "the darkest levels are lost, and the light drops near the top"},
    Phrase{"amdgpu-g4", "the darkest levels are lost, and read-back differs from what was written"},
    Phrase{"amdgpu-g5", "the highest values can blank the screen"},
    Phrase{"amdgpu-g6", "the darkest levels are lost, and read-back differs from what was written"},
    Phrase{"amdgpu-g7", "the luminance table is applied twice, which crowds the light into the top of the range"},
    Phrase{"amdgpu-g8", "the luminance table is applied and undone, so the dark end has large steps"},
    Phrase{"amdgpu-g8b", "a luminance table on 8 bits: read-back differs from what was written"},
    Phrase{"amdgpu-g9", "the luminance table is applied as it was meant, and read-back hides it"}};

template <std::size_t Count>
std::string_view phraseFor(const std::array<Phrase, Count>& phrases, const Json& key) {
    const auto found = std::ranges::find(phrases, key.get<std::string>(), &Phrase::first);
    return found == phrases.end() ? "" : found->second;
}

std::string text(const Json& object, const char* key) {
    const Json value = object.value(key, Json());
    return value.is_string() ? value.get<std::string>() : value.dump();
}

// Labelled paragraphs under headings, wrapped for a terminal or a bug tracker.
class Page {
public:
    void heading(std::string_view words) {
        text_ += fmt::format("{}{}\n", text_.empty() ? "" : "\n", printable(words));
    }

    template <typename... Args>
    void say(std::string_view label, fmt::format_string<Args...> format, Args&&... args) {
        constexpr std::size_t width = 100;
        constexpr std::size_t indent = 12;
        const std::string words = printable(fmt::format(format, std::forward<Args>(args)...));
        std::string line = fmt::format("  {:<{}}", label, indent - 2);
        for (const std::string_view word : split(words, ' ')) {
            if (line.size() > indent && line.size() + word.size() >= width) {
                text_ += std::exchange(line, std::string(indent, ' ')) + '\n';
            }
            line += fmt::format(" {}", word);
        }
        text_ += line + '\n';
    }

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    std::string text_;
};

void describeSuspicions(const Json& display, Page& page) {
    page.say("Driver", "Not measured yet, so its fault is not known. The daemon measures it at its first start, and "
                       "`backlightfs doctor --measure` does now; the light flickers for up to 2 s.");
    const Json suspected = display.value("suspected", Json());
    if (suspected.is_null()) {
        return;
    }
    page.say("Seen", "Raw {} reads back as {}, which with this maximum fits {}", text(suspected, "raw"),
             text(suspected, "reading"), suspected.at("fits").empty() ? "no known driver on a known table." : "these:");
    for (const Json& name : suspected.at("fits")) {
        page.say("Suspected", "{}: {}.", name.get<std::string>(), phraseFor(generations, name));
    }
}

void describeDriver(const Json& display, Page& page) {
    if (display.at("transfer_origin") == "unmeasured") {
        describeSuspicions(display, page);
    } else if (display.at("transfer_origin") == "assumed") {
        page.say("Driver", "Taken at its word: no fault is known, and none was looked for.{}",
                 display.at("external") == true ? "" : " `backlightfs calibrate` checks it.");
    } else {
        const std::string_view summary = phraseFor(generations, display.at("transfer"));
        page.say("Driver", "Known from {}: {}{}{}.",
                 display.at("transfer_origin") == "calibrated" ? "calibrating" : "measuring", text(display, "transfer"),
                 summary.empty() ? "" : "; ", summary);
        if (display.at("faults").empty()) {
            page.say("Fault", "No dip, plateau or blanking value was found.");
        }
    }
    for (const Json& fault : display.at("faults")) {
        page.say("Fault", "{}", fault.get<std::string>());
    }
    for (const auto& [key, label] : {Phrase{"remark", "Note"}, {"contradiction", "Warning"}, {"error", "Error"}}) {
        if (display.contains(key)) {
            page.say(label, "{}.", display.at(key).get<std::string>());
        }
    }
}

void describeCorrection(const Json& display, Page& page) {
    if (display.at("transfer_origin") == "unmeasured") {
        page.say("Remedy", "Until then backlightfs keeps clear of the ends of the range, where the known faults lie.");
        return;
    }
    page.say("Remedy",
             "backlightfs {} 0 to {} onto {} lit levels in rising order, from {:.1f}% to {:.1f}% of full "
             "drive, along the {} curve{}.",
             display.contains("attached") ? "maps" : "would map", text(display, "max_brightness"),
             text(display, "levels"), 100 * display.at("least_drive").get<double>(),
             100 * display.at("most_drive").get<double>(), text(display, "curve"),
             display.contains("table") ? " (" + text(display, "table") + " table)" : "");
    if (display.value("table_limits_panel", false)) {
        page.say("Cannot", "Reach the levels that the driver's luminance table cuts off. The boot option "
                           "amdgpu.dcdebugmask=0x40000 turns that table off, and backlightfs then supplies the curve.");
    }
    if (display.value("zero_unused", false)) {
        page.say("Cannot", "Tell whether raw 0 is lit, so it is left unused. If the panel stays lit there, set "
                           "lit_at_zero = true for one more level.");
    }
}

void describeDevice(const Json& device, Page& page) {
    page.heading(fmt::format("{} ({}{}) {}", text(device, "name"), text(device, "type"),
                             device.at("connector").is_null() ? "" : ", " + text(device, "connector"),
                             phraseFor(roles, device.at("role"))));
    if (device.at("abmlevel") != 0) {
        page.say("Cannot",
                 "Keep the light steady while the driver dims by picture content: the boot option amdgpu.abmlevel "
                 "is {}. Boot with amdgpu.abmlevel=0.",
                 text(device, "abmlevel"));
    } else if (device.at("panel_power_savings") != 0) {
        page.say("Cannot",
                 "Keep the light steady while the driver dims by picture content: the connector's "
                 "amdgpu/panel_power_savings is {}. Write 0 there, or boot with amdgpu.abmlevel=0.",
                 text(device, "panel_power_savings"));
    }
    if (device.at("writable") == false) {
        page.say("Missing", "Permission to write its brightness. Be root or in the video group; in a desktop session "
                            "`backlightfs set` goes through logind instead.");
    }
}

void describePolicy(const Json& display, Page& page) {
    if (display.value("paused", false)) {
        page.say("Paused", "The light does not follow the room. `backlightfs resume` ends the pause.");
    }
    if (!display.value("yielding", false)) {
        return;
    }
    page.say("Yielding", "Another program, most likely your desktop's automatic brightness, sets the light as the room "
                         "changes. backlightfs yields to it: it moves nothing and learns nothing until that stops.");
    page.say("Choose", "To have backlightfs do it, turn off automatic brightness in GNOME's power settings (`gsettings "
                       "set org.gnome.settings-daemon.plugins.power ambient-enabled false`) or KDE's display settings; "
                       "it takes over at the next change of light, or at `backlightfs resume`.");
    page.say("",
             "To keep the desktop's, do nothing, or put policy = \"manual\" under [defaults] in the configuration.");
}

void describeDisplays(const Json& facts, Page& page) {
    const Json& devices = facts.at("devices");
    const Json& displays = facts.at("displays");
    const auto namesake = [](const Json& list, const Json& of) {
        return std::ranges::find_if(list, [&](const Json& each) { return each.at("name") == of.at("name"); });
    };
    for (const Json& display : displays) {
        const auto device = namesake(devices, display);
        if (device != devices.end() && display.at("route") == "sysfs") {
            describeDevice(*device, page);
            if (display.value("dead", false)) {
                page.say("Remedy", "Programs may pick it by mistake, so the daemon has it mirror the panel. If it does "
                                   "light something, put dead = false in its [device] table.");
                continue;
            }
            if (device->at("role") == "dead") {
                page.say("Advice", "Programs may pick it by mistake. In its [device] table, dead = true has it mirror "
                                   "the panel, and hide = true removes it.");
                continue;
            }
        } else {
            page.heading(fmt::format("{} drives {} by the {} route", text(display, "name"),
                                     display.contains("model") ? "the monitor " + text(display, "model") : "a panel",
                                     text(display, "route")));
        }
        describeDriver(display, page);
        describeCorrection(display, page);
        describePolicy(display, page);
    }
    for (const Json& device : devices) {
        if (namesake(displays, device) == displays.end()) {
            describeDevice(device, page);
            page.say("Note", "backlightfs does not serve it.");
        }
    }
    for (const Json& keyboard : facts.at("keyboards")) {
        page.heading(fmt::format("{} is a keyboard's light, from 0 to {}", text(keyboard, "name"),
                                 text(keyboard, "max_brightness")));
    }
    if (devices.empty() && displays.empty() && facts.at("problems").empty()) {
        page.heading("No backlight");
        page.say("Missing",
                 "The kernel offers none. On a laptop, try the boot options acpi_backlight=native, video and "
                 "vendor in turn, or configure a route.");
    }
}

void describeSensor(const Json& sensor, Page& page) {
    page.heading(fmt::format("Light sensor{}{}", sensor.is_null() || sensor.value("name", "").empty() ? "" : " ",
                             sensor.is_null() ? "" : sensor.value("name", "")));
    if (sensor.is_null()) {
        page.say("Missing", "None was found, so the light does not follow the room. All else works without one.");
        return;
    }
    const std::string level =
        fmt::format("{:.6g}{}", sensor.value("lux", 0.0), sensor.value("relative", false) ? " (no unit)" : " lux");
    const Json& state = sensor.at("state");
    if (state == "hangs") {
        page.say("Stuck", "A read hangs. The light stays as it is meanwhile; reloading the sensor's driver may help.");
    } else if (state == "fails") {
        page.say("Stuck", "It gives no reading: {}.", text(sensor, "error"));
    } else if (state == "stuck") {
        page.say("Stuck",
                 "It has read exactly {} {} times in a row. Unless it is covered or the room is dark, reload "
                 "its driver or choose policy = \"manual\".",
                 level, text(sensor, "samples"));
    } else if (state == "steady") {
        page.say("Reads",
                 "{}, the same in all {} samples, as in a steady room. Cover it and ask again: if the value "
                 "stays, the sensor is stuck.",
                 level, text(sensor, "samples"));
    } else {
        page.say("Reads", "{}, and the value moves.", level);
    }
    for (const Json& id : sensor.value("all", Json::array())) {
        page.say("Found", "{}{}", id.get<std::string>(), id == sensor.at("id") ? ", which is in use" : "");
    }
    if (state != "fails" && sensor.contains("error")) {
        page.say("Warning", "Some reads fail: {}.", text(sensor, "error"));
    }
}

void describeSystem(const Json& facts, Page& page) {
    const Json& system = facts.at("system");
    const Json& configuration = facts.at("configuration");
    page.heading(fmt::format("backlightfs {} on Linux {}", text(facts, "version"), text(facts, "kernel")));
    page.say("Daemon", "It is {}.", phraseFor(daemonStates, facts.at("daemon")));
    for (const Json& path : facts.at("stale_mounts")) {
        page.say("Stale", "A daemon that died left a mount on {}; `backlightfs detach` removes it.",
                 path.get<std::string>());
    }
    if (configuration.contains("error")) {
        page.say("Error", "The daemon would refuse this configuration: {}", text(configuration, "error"));
    }
    for (const Json& warning : facts.at("unused")) {
        page.say("Unused", "{}", warning.get<std::string>());
    }
    for (const Json& unmatched : facts.at("unmatched")) {
        page.say("Unused", "{}", text(unmatched, "message"));
    }
    for (const Json& problem : facts.at("problems")) {
        page.say("Problem", "{}", problem.get<std::string>());
    }
    if (system.at("fuse") == "missing") {
        page.say("Missing", "/dev/fuse, without which nothing can be mounted; `modprobe fuse` provides it.");
    } else if (system.at("fuse") == "forbidden") {
        page.say("Missing", "Permission to open /dev/fuse, without which this user can mount nothing.");
    }
    if (system.at("fusermount3") == false) {
        page.say("Missing", "fusermount3 (package fuse3), which only mounting without root needs.");
    }
    const auto usesTable = [](const Json& display) {
        return display.at("driver_applies_table") == true && display.value("table", "") == "default";
    };
    if (system.at("acpi_call") == false && std::ranges::any_of(facts.at("displays"), usesTable)) {
        page.say("Optional", "With the acpi_call module, the firmware curve would follow this panel's own luminance "
                             "table instead of AMD's default.");
    }
}

} // namespace

std::string inDetail(const Json& facts) {
    Page page;
    describeSystem(facts, page);
    describeDisplays(facts, page);
    describeSensor(facts.at("sensor"), page);
    return page.text();
}

} // namespace blfs::cli::doctor
