// What --verbose prints between the concerns and the notes.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/report/wording.hpp"
#include "backlightfs/config/overlay.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

using Phrase = std::pair<std::string_view, std::string_view>;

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
                       "`sudo backlightfs doctor --measure` does now; the light flickers for up to 2 s.");
    const Json suspected = display.value("suspected", Json());
    if (suspected.is_null()) {
        return;
    }
    page.say("Seen", "Raw {} reads back as {}, which with this maximum fits {}", textAt(suspected, "raw"),
             textAt(suspected, "reading"),
             suspected.at("fits").empty() ? "no known driver on a known table." : "these:");
    for (const Json& name : suspected.at("fits")) {
        page.say("Suspected", "{}: {}.", name.get<std::string>(), phraseFor(generations, name));
    }
}

void describeDriver(const Json& display, Page& page) {
    if (display.at("transfer_origin") == "unmeasured") {
        describeSuspicions(display, page);
    } else if (display.at("transfer_origin") == "assumed") {
        page.say("Driver", "Taken at its word: no fault is known, and none was looked for.{}",
                 display.at("external") == true
                     ? ""
                     : " `sudo backlightfs calibrate` checks it, and `backlightfs tune` does by eye.");
    } else {
        const std::string_view summary = phraseFor(generations, display.at("transfer"));
        page.say("Driver", "Known from {}: {}{}{}.",
                 display.at("transfer_origin") == "calibrated" ? "calibrating" : "measuring",
                 textAt(display, "transfer"), summary.empty() ? "" : "; ", summary);
        if (display.at("faults").empty()) {
            page.say("Fault", "No dip, plateau or blanking value was found.");
        }
    }
    for (const Json& fault : display.at("faults")) {
        page.say("Fault", "{}", fault.get<std::string>());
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
             display.contains("attached") ? "maps" : "would map", textAt(display, "max_brightness"),
             textAt(display, "levels"), 100 * display.at("least_drive").get<double>(),
             100 * display.at("most_drive").get<double>(), textAt(display, "curve"),
             display.contains("table") ? " (" + textAt(display, "table") + " table)" : "");
    if (display.value("zero_unused", false)) {
        page.say(
            "Cannot",
            "Tell whether raw 0 is lit, so it is left unused. If the panel stays lit there, `{}` gains one more level.",
            config::setCommand(display.at("name"), "lit_at_zero true"));
    }
}

void describeInFull(const Json& light, Page& page) {
    const display::LightInfo info = display::infoOf(light);
    page.heading(fmt::format("{}: {}, {}; {}", info.name, light.value("attached", false) ? "attached" : "not attached",
                             info.route, describeLight(info)));
    if (light.contains("brightness")) {
        page.say("Level", "{} of {} ({}%), raw {}; screen {}.", textAt(light, "brightness"),
                 textAt(light, "max_brightness"), textAt(light, "percent"), textAt(light, "raw"),
                 textAt(light, "screen"));
        const std::string mover = describeMover(light);
        page.say("Policy", "{}{}{}.", textAt(light, "policy"), mover.empty() ? "" : ": ", mover);
    }
    if (info.dead) {
        page.say("Remedy",
                 "Programs may pick it by mistake, so the daemon has it mirror {}. If it does "
                 "light something, run `{}`.",
                 light.value("mirrors", "the panel"), config::setCommand(info.name, "dead false"));
    } else if (kindOf(info) == "keyboard") {
        page.say("Range", "0 to {}.", textAt(light, "max_brightness"));
    } else {
        describeDriver(light, page);
        describeCorrection(light, page);
    }
    for (const auto& [key, label] :
         {Phrase{"edid", "edid"}, {"remark", "Note"}, {"contradiction", "Warning"}, {"error", "Error"}}) {
        if (light.contains(key)) {
            page.say(label, "{}", light.at(key).get<std::string>());
        }
    }
}

void describeDevice(const Json& device, const Json& displays, Page& page) {
    page.say("Device", "{} ({}{}) {}.", textAt(device, "name"), textAt(device, "type"),
             device.at("connector").is_null() ? "" : ", " + textAt(device, "connector"),
             phraseFor(roles, device.at("role")));
    if (std::ranges::none_of(displays, [&](const Json& each) { return each.at("name") == device.at("name"); })) {
        page.say("", "backlightfs does not serve it.");
    }
}

void describeSensor(const Json& facts, Page& page) {
    const Json sensor = facts.at("sensor").is_null() ? Json::object() : facts.at("sensor");
    page.heading(trim("Light sensor " + sensor.value("name", "")));
    page.say(sensor.empty() && facts.at("external_lux").is_null() ? "Missing" : "Reads", "{}.", describeRoom(facts));
    if (sensor.value("state", "") == "steady" && !sensor.at("lux").is_null()) {
        page.say("Steady", "The last samples were the same, as in a steady room. Cover it and ask again: if the value "
                           "stays, the sensor is stuck.");
    }
    for (const Json& id : sensor.value("all", Json::array())) {
        page.say("Found", "{}{}", id.get<std::string>(), id == sensor.at("id") ? ", in use" : "");
    }
    if (sensor.contains("error")) {
        page.say("Error", "{}", textAt(sensor, "error"));
    }
}

void describeSystem(const Json& facts, Page& page) {
    const Json& system = facts.at("system");
    page.heading(fmt::format("backlightfs {} on Linux {}", textAt(facts, "version"), textAt(facts, "kernel")));
    for (const Json& device : facts.at("devices")) {
        describeDevice(device, facts.at("displays"), page);
    }
    for (const Json& path : facts.at("stale_mounts")) {
        page.say("Stale", "{}", path.get<std::string>());
    }
    if (system.at("fuse") == "forbidden") {
        page.say("Missing", "Permission to open /dev/fuse, without which this user can mount nothing.");
    }
    if (system.at("fusermount3") == false) {
        page.say("Missing", "fusermount3 (package fuse3), which only mounting without root needs.");
    }
    const auto usesTable = [](const Json& display) {
        return display.at("driver_applies_table") == true && display.value("table", "") == "default";
    };
    if (system.at("acpi_call") == false && std::ranges::any_of(facts.at("displays"), usesTable)) {
        page.say("Optional", "With the acpi_call module (`sudo modprobe acpi_call`), the firmware curve would follow "
                             "this panel's own luminance "
                             "table instead of AMD's default.");
    }
}

} // namespace

std::string inDetail(const Json& facts) {
    Page page;
    if (facts.contains("system")) {
        describeSystem(facts, page);
    }
    if (facts.at("running") == true) {
        page.heading(fmt::format("Running as process {} on {}, {}", textAt(facts, "pid"), textAt(facts, "folder"),
                                 textAt(facts, "daemon")));
        page.say("Power", "{}", textAt(facts, "power"));
        page.say("Lid", "{}", textAt(facts, "lid"));
    }
    for (const Json& light : lightsIn(facts)) {
        describeInFull(light, page);
    }
    describeSensor(facts, page);
    return page.text();
}

} // namespace blfs::cli
