// What the simulated devices share: the tree, the clock, uevents, and the buses between them.
#pragma once

#include "core/attribute.hpp"

namespace laptopsim {

class Gpu;

// Timestamped lines for a control file; a write to that file clears them.
class Log {
public:
    void add(const std::string& entry);
    Attribute attribute();

private:
    std::string text_;
};

class Machine {
public:
    // Opens the uevent socket, so it must be made inside the network namespace.
    Machine(Loop& eventLoop, Tree& files);
    ~Machine();

    // The mode follows from what the attribute can do.
    Node& publish(const std::string& path, Attribute attribute);
    Node& publishText(const std::string& path, const std::string& text);
    // Throws BadInput as EINVAL and keeps its message for the `error` control.
    void publishControl(const std::string& name, Attribute attribute);

    void sendUevent(const std::string& action, const std::string& path, const Words& variables);
    // 0, 1, 2... for each kind of thing.
    Int nextNumber(const std::string& kind) { return numbers_[kind]++; }
    // nextNumber() then gives only greater ones.
    void reserveNumber(const std::string& kind, Int number) { numbers_[kind] = std::max(numbers_[kind], number + 1); }
    // Made at first use.
    Gpu& gpu(const std::string& driver);

    // Lists the device in /sys/bus/acpi and returns its folder.
    std::string addAcpiDevice(const std::string& id, const std::string& acpiPath);
    // A method takes acpi_call's arguments and gives its reply. An empty one removes it.
    using AcpiMethod = std::function<std::string(const Words&)>;
    void setAcpiMethod(const std::string& path, AcpiMethod method);
    std::string callAcpi(const std::string& path, const Words& arguments);

    Loop& loop;
    Tree& tree;
    bool brightnessSwitchEnabled = true;
    // Called with +1 or -1 when the firmware reports a brightness key.
    std::vector<std::function<void(int)>> onFirmwareKey;
    // Every use of an I2C bus that leads to no monitor.
    Log strayI2c;

private:
    void flushUevents();

    int ueventSocket_;
    bool holdUevents_ = false;
    Words unsentUevents_;
    std::string lastError_;
    std::map<std::string, Int> numbers_;
    std::map<std::string, std::unique_ptr<Gpu>> gpus_;
    std::map<std::string, AcpiMethod> acpiMethods_;
};

} // namespace laptopsim
