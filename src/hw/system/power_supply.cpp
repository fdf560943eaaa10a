#include "backlightfs/hw/system/power_supply.hpp"

#include "backlightfs/hw/system/udev.hpp"

namespace blfs::hw {

bool onBattery() {
    bool discharging = false;
    bool hasMains = false;
    for (const auto& supply : devicesIn("/sys/class/power_supply")) {
        // A mouse's or a pen's battery powers only itself.
        if (attributeOf(supply, "scope") == "Device") {
            continue;
        }
        const auto type = attributeOf(supply, "type");
        if (type == "Battery" && attributeOf(supply, "present") != "0") {
            discharging = discharging || attributeOf(supply, "status") == "Discharging";
        } else if (type == "Mains" || type == "Wireless" || type.starts_with("USB")) {
            // USB supplies say 2 for a programmable voltage.
            const auto online = attributeOf(supply, "online");
            if (!online.empty() && online != "0") {
                return false;
            }
            hasMains = hasMains || (type == "Mains" && online == "0");
        }
    }
    // If no mains supply is listed, a charger may be connected without showing, so rely on the battery's status.
    return hasMains || discharging;
}

} // namespace blfs::hw
