// A charger and the battery behind it.
#include "devices/kinds.hpp"
#include "kernel/sys_device.hpp"

#include <algorithm>
#include <cctype>

namespace laptopsim {
namespace {

class PowerSupply : public Device {
public:
    PowerSupply(Machine& machine, Settings given)
        : Device(machine, std::move(given), "AC"), type_(settings.choice("type", {"Mains", "USB"})),
          hasBattery_(settings.flag("battery", true)) {
        flagKnob("online", online_, [this] { announce("change"); });
        numberKnob("capacity", capacity_, {0, 100}, [this] { announce("change"); });
    }

private:
    using Properties = std::map<std::string, Show>;

    // This class repeats every attribute in `uevent` and in its events.
    static Words variablesOf(const Properties& properties) {
        Words variables;
        for (const auto& [name, show] : properties) {
            std::string key = name;
            std::transform(key.begin(), key.end(), key.begin(),
                           [](unsigned char letter) { return std::toupper(letter); });
            variables.push_back("POWER_SUPPLY_" + key + "=" + show());
        }
        return variables;
    }

    void addSupply(const std::string& name, Properties properties) {
        const SysDevice device(machine, platformDevice(machine, name), name, "class/power_supply");
        for (const auto& [attribute, show] : properties) {
            device.attribute(attribute, {[value = show] { return value() + '\n'; }});
        }
        properties["name"] = [name] { return name; };
        device.attribute("uevent", {[properties] { return join(variablesOf(properties), "\n") + '\n'; }});
        supplies_.emplace_back(device, std::move(properties));
    }

    void plug() override {
        addSupply(name(), {{"type", [this] { return type_; }}, {"online", [this] { return online_ ? "1" : "0"; }}});
        if (hasBattery_) {
            addSupply("BAT" + std::to_string(machine.nextNumber("BAT")),
                      {{"type", [] { return "Battery"; }},
                       {"present", [] { return "1"; }},
                       {"status", [this] { return online_ ? "Charging" : "Discharging"; }},
                       {"capacity", [this] { return std::to_string(capacity_); }}});
        }
        announce("add");
    }

    void unplug() override {
        for (const auto& [device, properties] : std::exchange(supplies_, {})) {
            device.remove();
        }
    }

    void announce(const std::string& action) const {
        for (const auto& [device, properties] : supplies_) {
            device.announce(action, variablesOf(properties));
        }
    }

    std::string type_;
    bool hasBattery_;
    bool online_ = true;
    Int capacity_ = 80;
    std::vector<std::pair<SysDevice, Properties>> supplies_;
};

} // namespace

DevicePointer makePowerSupply(Machine& machine, Settings settings) {
    return std::make_unique<PowerSupply>(machine, std::move(settings));
}

} // namespace laptopsim
