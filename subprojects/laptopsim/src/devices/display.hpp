// A backlight: the hardware's level, the kernel's backlight class over it, and the faults common to all drivers.
#pragma once

#include "devices/device.hpp"
#include "kernel/gpu.hpp"

#include <optional>

namespace laptopsim {

constexpr Int fullPwm = 65535;

class Display : public Device {
protected:
    // Defaults for the settings of the same names.
    struct Traits {
        std::string name;
        std::string type = "raw";
        std::string gpu = "i915";
        std::string parent = "connector";
        std::string hotkeyStep = "never";
        bool sysfs = true;
        bool debugfs = false;
        bool obeysBlPower = false;
        // If given, its folder is there whatever `parent` says.
        std::string path{};
    };
    Display(Machine& machine, Settings given, const Traits& traits);

    virtual Int maxRaw() const = 0;
    virtual Int pwmFor(Int raw) const = 0;
    virtual Int readBackFor(Int raw) const { return raw; }
    virtual Int maxPwm() const { return fullPwm; }
    // Called when a write has reached the hardware.
    virtual void written() {}
    virtual std::string driverScale() const { return "unknown"; }

    void prepare() override;
    void install() override;
    void plug() override;
    void unplug() override;

    // A write by any route. Throws Errno if a fault is injected.
    void writeHardware(Int raw);
    // What a read by any route gives. Throws Errno likewise.
    Int readHardware();
    // The kernel's backlight_force_update().
    void reportHardwareLevel(const std::string& source);
    // Adds the injected delays.
    Attribute slowed(Attribute attribute);
    // To be called after maxRaw() or pwmFor() has changed.
    void transferChanged();
    Int raw() const { return raw_; }
    std::optional<Connector>& connector() { return connector_; }
    Gpu& gpu() { return machine.gpu(traits_.gpu); }

private:
    struct Change {
        double timeMs;
        Int raw;
    };

    void addKnobs();
    void addGauges();
    void publishClassDevice();
    void publishDebugfs();
    std::string debugfsFolder();
    std::string parentPath();

    Int pwm() const;
    Int laggingRaw() const;
    void setLevel(Int raw);
    void checkWriteFault();
    void storeBrightness(std::string_view text);
    void storeBlPower(std::string_view text);
    void signalChange(const std::string& source);
    void hotkey(Int raw);
    void onFirmwareKey(int direction);

    Traits traits_;
    std::string connectorName_;
    bool dead_;
    std::optional<Connector> connector_;
    std::optional<SysDevice> classDevice_;
    Node* actualBrightness_ = nullptr;

    Int raw_ = 0;
    // The kernel's own record, which a failed write or the firmware can part from the hardware's level.
    Int requested_ = 0;
    Int blPower_ = 0;
    bool displayOn_ = true;
    std::deque<Change> history_;
    Log writes_;
    Int writeCount_ = 0;
    Int readCount_ = 0;
    Int lowestPwm_ = 0;
    // Changes whenever the kernel's pending hotkey step is called off.
    Int stepTicket_ = 0;

    std::string scale_;
    std::string readBack_;
    std::string lagMode_;
    Int lagMs_ = 0;
    Int readDelayMs_ = 0;
    Int writeDelayMs_ = 0;
    int writeError_ = 0;
    Int failWrites_ = 0;
};

} // namespace laptopsim
