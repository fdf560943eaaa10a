#include "laptop.hpp"

#include "core/sandbox.hpp"
#include "devices/kinds.hpp"

#include <algorithm>

namespace laptopsim {
namespace {

struct Kind {
    std::string name;
    DevicePointer (*make)(Machine&, Settings);
    // A link of this name in the control folder leads to the first such device.
    std::string alias{};
};

const std::vector<Kind> kinds{{"amdgpu", makeAmdgpu, "panel"},
                              {"linear", makeLinearPanel, "panel"},
                              {"random", makeRandomPanel, "panel"},
                              {"acpi", makeAcpiVideo, "panel"},
                              {"thinkpad", makeThinkpad, "panel"},
                              {"node", makeNode, "panel"},
                              {"acpi_call", makeAcpiCall},
                              {"sensor", makeSensor, "sensor"},
                              {"applesmc", makeAppleSmc},
                              {"power", makePowerSupply, "power"},
                              {"keyboard", makeKeyboard},
                              {"video_bus", makeVideoBus},
                              {"pointer", makePointer},
                              {"controller", makeController},
                              {"lid", makeLid},
                              {"monitor", makeMonitor, "monitor"},
                              {"usb_monitor", makeUsbMonitor},
                              {"keyboard_led", makeKeyboardLed, "led"}};

struct Model {
    std::string name;
    std::string parts;
};

std::vector<Model> models() {
    const std::string chassis = ";power;keyboard;video_bus;pointer";
    std::vector<Model> all;
    for (const std::string generation : {"g0", "g1", "g2", "g3", "g4", "g5", "g6", "g7", "g8", "g9"}) {
        all.push_back({generation, "amdgpu generation=" + generation});
        all.push_back({generation + "-aux", "amdgpu aux=1 generation=" + generation});
    }
    all.insert(all.end(),
               {{"g8b-aux", "amdgpu aux=1 generation=g8b"},
                {"sensor", "amdgpu;sensor"},
                {"linear", "linear"},
                {"coarse7", "linear max=7"},
                {"coarse9", "linear max=9"},
                {"coarse15", "linear max=15"},
                {"random", "random"},
                {"hybrid-nvidia", "amdgpu;linear name=nvidia_0 max=100 gpu=nvidia parent=gpu dead=1"},
                {"hybrid-acpi", "amdgpu;acpi gpu=nvidia dead=1"},
                {"nvidia-ec", "linear name=nvidia_wmi_ec_backlight max=100 type=firmware parent=platform "
                              "gpu=nvidia;linear name=nvidia_0 max=100 gpu=nvidia parent=gpu connector=none dead=1"},
                {"hybrid-ec", "amdgpu;linear name=nvidia_wmi_ec_backlight max=100 type=firmware "
                              "parent=platform connector=none dead=1"},
                {"two-panels", "linear;linear name=card0-eDP-2-backlight max=400"},
                {"touch-bar", "linear name=gmux_backlight max=1023 type=platform parent=platform;"
                              "linear name=appletb_backlight max=2 type=platform parent=platform connector=none"},
                {"intel-floor", "linear least_duty=50"},
                {"acpi", "acpi"},
                {"acpi-call", "acpi sysfs=0;acpi_call"},
                {"thinkpad", "thinkpad"},
                {"thinkpad-proc", "thinkpad sysfs=0"},
                {"node", "node"},
                {"many", "linear count=20"},
                {"dock", "amdgpu;monitor;monitor link=hdmi;monitor link=mst;monitor ddcci=1"}});
    for (auto& model : all) {
        model.parts += chassis;
    }
    all.insert(all.end(), {{"desktop", "monitor;keyboard;pointer"}, {"bare", ""}});
    return all;
}

template <typename Entry>
Words namesOf(const std::vector<Entry>& entries) {
    Words names;
    for (const auto& entry : entries) {
        names.push_back(entry.name);
    }
    return names;
}

template <typename Entry>
Entry named(const std::vector<Entry>& entries, const std::string& name) {
    parseChoice(name, namesOf(entries));
    return *std::find_if(entries.begin(), entries.end(), [&](const Entry& entry) { return entry.name == name; });
}

} // namespace

Words laptopNames() {
    return namesOf(models());
}

Words kindNames() {
    return namesOf(kinds);
}

Parts partsOf(const std::string& laptop) {
    Parts parts;
    for (const auto& part : split(named(models(), laptop).parts, ';')) {
        parts.push_back(split(part, ' '));
    }
    return parts;
}

// At half their range these drivers read alike, and as on a real laptop only the release tells them apart.
std::string kernelOf(const std::string& laptop) {
    const std::map<std::string, std::string> releases{
        {"g5-aux", "6.18.42"}, {"g6-aux", "6.18.52"}, {"g7-aux", "7.2.0"}, {"g8-aux", "7.2.10"}};
    return releases.contains(laptop) ? releases.at(laptop) : "";
}

Laptop::Laptop(Machine& machine) : machine_(machine) {
    machine.publishControl("add", {[this] { return devices_.empty() ? "" : devices_.back()->name() + '\n'; },
                                   [this](std::string_view text) {
                                       add(split(text, text.find('\t') == std::string_view::npos ? ' ' : '\t'));
                                   }});
}

void Laptop::adopt(DevicePointer device, const std::string& alias) {
    device->start();
    if (const auto link = controlFolder + "/" + alias; machine_.tree.find(link) == nullptr) {
        machine_.tree.link(link, device->name());
    }
    devices_.push_back(std::move(device));
}

void Laptop::add(const Words& part) {
    const Kind kind = named(kinds, part.empty() ? "" : part.front());
    try {
        Settings settings;
        std::for_each(part.begin() + 1, part.end(), [&](const std::string& word) { settings.set(word); });
        for (Int count = settings.number("count", 1, {1, 1000}); count > 0; --count) {
            adopt(kind.make(machine_, settings), kind.alias);
        }
    } catch (const BadInput& error) {
        throw BadInput(kind.name + ": " + error.what());
    }
}

} // namespace laptopsim
