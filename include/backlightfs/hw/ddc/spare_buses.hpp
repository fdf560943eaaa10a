#pragma once

#include "backlightfs/hw/ddc/bus_probe.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <memory>

// The display buses that no connector names, and which monitor each leads to.
namespace blfs::hw {

// It is asked only when a question needs that, and once. Any question may block.
struct SpareBus {
    std::string name; // "i2c-7"
    std::string parent;
    // A port of an MST hub leads to nothing but a display. NVIDIA's buses are named like the one to the card's own
    // chips, so nothing is written to them until they have shown a display.
    bool isHubs = false;
    std::optional<EdidBlock> edidHeard{};
    std::optional<DdcSign> ddcHeard{};

    // As the bus gives it, which may be spoilt or empty.
    [[nodiscard]] const EdidBlock& edid();
    [[nodiscard]] bool answersDdc();
    [[nodiscard]] bool showsDisplay() { return !edid().empty() || answersDdc(); }
};

using SpareBuses = std::vector<std::shared_ptr<SpareBus>>;

// In the order of their numbers. They are picked by name, because a GPU's other buses lead to power controllers.
[[nodiscard]] SpareBuses listSpareBuses(const std::vector<std::string>& owned);

// A connected connector that names no bus.
struct BusSeeker {
    Connector connector;
    EdidBlock edid;
    bool lacksDdc = false;
    std::shared_ptr<SpareBus> bus{};
    std::string whyNone{}; // Stays empty if it is among the monitors that assignBuses returns.
};

// Moves to each seeker, all of one GPU, the bus that is known to be its own. Returns the buses that lead to the other
// seekers, where nothing tells which to which.
[[nodiscard]] SpareBuses assignBuses(std::vector<BusSeeker>& seekers, SpareBuses& buses);

// NVIDIA's closed driver may call a connector in use disconnected. A suspended GPU is idle, and a read would wake it.
[[nodiscard]] bool mayHideMonitors(const std::string& gpu);

} // namespace blfs::hw
