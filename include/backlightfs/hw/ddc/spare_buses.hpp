#pragma once

#include "backlightfs/hw/ddc/bus_probe.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <list>

// The display buses that no connector names, and which monitor each leads to.
namespace blfs::hw {

// It is asked only when a question needs that, and once. Any question may block.
class SpareBus {
public:
    enum class Kind {
        Hub,    // A port of an MST hub, which leads to nothing but a display.
        Nvidia, // Named like the bus to the card's own chips, so nothing is written until it has shown a display.
    };

    SpareBus(std::string name, std::string parent, Kind kind)
        : name_{std::move(name)}, parent_{std::move(parent)}, kind_{kind} {}

    [[nodiscard]] const std::string& name() const { return name_; } // "i2c-7"
    [[nodiscard]] const std::string& parent() const { return parent_; }
    [[nodiscard]] bool isHubs() const { return kind_ == Kind::Hub; }

    // As the bus gives it, which may be spoilt or empty.
    [[nodiscard]] const EdidBlock& edid();
    [[nodiscard]] bool answersDdc();
    [[nodiscard]] bool showsDisplay() { return !edid().empty() || answersDdc(); }

private:
    std::string name_;
    std::string parent_;
    Kind kind_;
    std::optional<EdidBlock> edid_;
    std::optional<DdcSign> ddc_;
};

using SpareBuses = std::list<SpareBus>;

// In the order of their numbers. They are picked by name, because a GPU's other buses lead to power controllers.
[[nodiscard]] SpareBuses listSpareBuses(const std::vector<std::string>& owned);

// A connected connector that names no bus.
struct BusSeeker {
    Connector connector;
    EdidBlock edid;
    bool lacksDdc = false;
    std::optional<SpareBus> bus{};
    std::string whyNone{}; // Stays empty if it is among the monitors that assignBuses returns.
};

// Moves to each seeker, all of one GPU, the bus that is known to be its own. Returns the buses that lead to the other
// seekers, where nothing tells which to which.
[[nodiscard]] SpareBuses assignBuses(std::vector<BusSeeker>& seekers, SpareBuses& buses);

// NVIDIA's closed driver may call a connector in use disconnected. A suspended GPU is idle, and a read would wake it.
[[nodiscard]] bool mayHideMonitors(const std::string& gpu);

} // namespace blfs::hw
