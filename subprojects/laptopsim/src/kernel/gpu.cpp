#include "kernel/gpu.hpp"

#include <numeric>

namespace laptopsim {
namespace {

struct Slot {
    std::string parent;
    std::string address;
    std::string vendor;
    std::string acpiPath;
};

Slot slotOf(const std::string& driver) {
    if (driver == "amdgpu") {
        return {"/sys/devices/pci0000:00/0000:00:08.1", "0000:04:00.0", "0x1002", R"(\_SB_.PCI0.GP17.VGA_)"};
    }
    if (driver == "i915") {
        return {"/sys/devices/pci0000:00", "0000:00:02.0", "0x8086", R"(\_SB_.PCI0.GFX0)"};
    }
    return {"/sys/devices/pci0000:00/0000:00:01.1", "0000:01:00.0", "0x10de", R"(\_SB_.PCI0.GPP0.PEGP)"};
}

SysDevice makePciDevice(Machine& machine, const std::string& driver) {
    const Slot slot = slotOf(driver);
    SysDevice pci(machine, slot.parent, slot.address, "bus/pci",
                  {"DRIVER=" + driver, "PCI_CLASS=30000", "PCI_SLOT_NAME=" + slot.address});
    pci.text("vendor", slot.vendor);
    pci.text("class", "0x030000");
    pci.text("boot_vga", driver == "nvidia" ? "0" : "1");
    machine.tree.folder("/sys/bus/pci/drivers/" + driver);
    pci.link("driver", "/sys/bus/pci/drivers/" + driver);
    const auto firmware = machine.addAcpiDevice("LNXVIDEO", slot.acpiPath);
    pci.link("firmware_node", firmware);
    machine.tree.relativeLink(firmware + "/physical_node", pci.path());
    return pci;
}

std::string textDescriptor(char tag, std::string_view text) {
    std::string block = std::string{0, 0, 0, tag, 0}.append(text.substr(0, 13)) + '\n';
    block.resize(18, ' ');
    return block;
}

} // namespace

Gpu::Gpu(Machine& machine, const std::string& driver)
    : number_(machine.nextNumber("card")), acpiPath_(slotOf(driver).acpiPath), pci_(makePciDevice(machine, driver)),
      card_(machine, pci_.path(), cardName(), "class/drm", {"DEVTYPE=drm_minor"}) {
    card_.setDeviceNode("dri/" + cardName(), 226, number_);
    const auto address = slotOf(driver).address;
    machine.publishText(debugfsPath() + "/name", driver + " dev=" + address + " unique=" + address);
    card_.announce("add");
}

Connector::Connector(Machine& machine, Gpu& gpu, const std::string& name)
    : gpu_(gpu),
      device_(machine, gpu.card().path(), gpu.cardName() + "-" + name, "class/drm", {"DEVTYPE=drm_connector"}) {
    device_.attribute("status", {[this] { return edid_.empty() ? "disconnected\n" : "connected\n"; }});
    device_.attribute("enabled", {[this] { return edid_.empty() ? "disabled\n" : "enabled\n"; }});
    device_.attribute("dpms", {[this] { return displayOn && !edid_.empty() ? "On\n" : "Off\n"; }});
    device_.attribute("edid", {[this] { return edid_; }});
    device_.announce("add");
}

void Connector::setEdid(std::string edid) {
    edid_ = std::move(edid);
    gpu_.card().announce("change", {"HOTPLUG=1"});
}

std::string makeVbt(Int version, Int least) {
    const auto word = [](Int value) { return std::string{static_cast<char>(value), static_cast<char>(value >> 8)}; };
    const auto block = [&](char id, const std::string& body) { return id + word(std::ssize(body)) + body; };
    // An entry for each of the 16 types of panel; the others' are decoys.
    const auto byType = [](const std::string& ours, const std::string& others) {
        std::string entries;
        for (int type = 0; type < 16; ++type) {
            entries += type == 2 ? ours : others;
        }
        return entries;
    };
    const auto entry = [&](Int floor) { return '\2' + word(200) + static_cast<char>(floor) + word(0); };
    std::string lights = '\6' + byType(entry(version < 234 ? least : 0), entry(1)) + byType("\xff", "\xff");
    lights += version >= 191 ? byType("\2", "\5") : "";
    if (version >= 234) {
        lights +=
            byType(word(65535) + word(0), word(255) + word(0)) + byType(word(least * 255) + word(0), word(1) + word(0));
    }
    lights += version >= 236 ? byType("\x10", "\x08") : "";
    const std::string blocks = block(1, "other") + block(40, word(2)) + block(43, lights);
    const std::string data = "BIOS_DATA_BLOCK " + word(version) + word(22) + word(22 + std::ssize(blocks)) + blocks;
    return "$VBT SIMULATED      " + word(100) + word(48) + word(48 + std::ssize(data)) + word(0) + word(48) +
           std::string(18, '\0') + data;
}

std::string makeEdid(std::string_view maker, std::string_view model, Int serial) {
    std::string edid(128, '\0');
    edid.replace(1, 6, 6, '\xff');
    const int letters = (maker[0] - '@') << 10 | (maker[1] - '@') << 5 | (maker[2] - '@');
    edid[8] = static_cast<char>(letters >> 8);
    edid[9] = static_cast<char>(letters);
    edid.replace(10, 2, "\x34\x12");
    for (int index = 0; index < 4; ++index) {
        edid[12 + index] = static_cast<char>(serial >> (8 * index));
    }
    edid.replace(18, 2, "\x01\x04"); // Version 1.4.
    edid.replace(54, 2, "\x02\x3a"); // A pixel clock, which marks the first block as a timing.
    edid.replace(72, 18, textDescriptor('\xff', "SN" + std::to_string(serial)));
    edid.replace(90, 18, textDescriptor('\xfc', model));
    edid.back() = static_cast<char>(-std::accumulate(edid.begin(), edid.end(), 0));
    return edid;
}

} // namespace laptopsim
