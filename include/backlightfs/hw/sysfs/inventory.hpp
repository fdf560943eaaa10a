#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace blfs::hw {

struct Connector {
    std::string name; // "eDP-1"
    std::string syspath;
    std::string gpuSyspath; // The device that the card belongs to.
    int card = 0;
    bool builtIn = false;
    bool connected = false;
    bool operator==(const Connector&) const = default;
};

struct BacklightDevice {
    std::string name;
    std::string syspath;
    std::uint64_t inode = 0; // Of its folder; tells a reloaded driver's device from the one before.
    std::string type;        // firmware, platform or raw
    std::string scale;       // Empty on kernels without the file.
    int maxRaw = 0;
    std::optional<Connector> connector; // The one it lights, where that can be told.
    bool external = false;              // A monitor that a kernel driver serves: ddcci or appledisplay.
    bool onGpu = false;
    bool isScreen = true; // False for a few known lights that are not a main screen.
    bool dead = false;    // It lights nothing, and another device has the panel.
};

struct BacklightScan {
    std::vector<BacklightDevice> devices;
    std::vector<std::string> skipped; // The reason for each class entry that was left out.
};

[[nodiscard]] std::vector<Connector> listConnectors();

// Marks the dead devices, and puts first the one that most likely lights the main screen.
void rankBacklights(std::vector<BacklightDevice>& devices, const std::vector<Connector>& connectors);

// Ranked. `uncoveredClass` is another way to /sys/class/backlight, which the class view may cover. Without a keeper,
// `max_brightness` and `scale` are the tree's own for a device that is attached.
[[nodiscard]] BacklightScan scanBacklights(const std::string& uncoveredClass = {});

} // namespace blfs::hw
