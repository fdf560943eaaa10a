// A part of the laptop: it has settings, a folder of controls, and can be plugged and unplugged.
#pragma once

#include "kernel/machine.hpp"

namespace laptopsim {

constexpr Range anyDelayMs{0, 3'600'000};
constexpr Range anyCount{0, 1'000'000'000};

// KEY=VALUE words. Reading a key uses it up, so that unknown ones can be refused.
class Settings {
public:
    void set(const std::string& word);
    // Hands the key's value to `store`, if it was given.
    void take(const std::string& key, const Store& store);
    std::string text(const std::string& key, std::string fallback);
    std::string choice(const std::string& key, const Words& choices);
    Int number(const std::string& key, Int fallback, Range range);
    bool flag(const std::string& key, bool fallback);
    void refuseLeftovers() const;

private:
    std::map<std::string, std::string> values_;
    Words known_;
};

class Device {
public:
    Device(Machine& machine, Settings settings, std::string defaultName);
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    virtual ~Device() = default;

    // Checks the settings, publishes the controls and plugs it in.
    void start();
    const std::string& name() const { return name_; }

protected:
    // Runs once, when the whole object exists and before anything is published.
    virtual void prepare() {}
    // Runs once, for the parts that stay while the device is unplugged.
    virtual void install() {}
    virtual void plug() = 0;
    virtual void unplug() = 0;
    void setPlugged(bool plugged);
    bool plugged() const { return plugged_; }

    void control(const std::string& name, Attribute attribute);
    void gauge(const std::string& name, std::function<Int()> value);
    // A knob is a setting that is also a control. `changed` runs after a write to the control.
    void knob(const std::string& name, Show show, const Store& store, Task changed = {});
    void flagKnob(const std::string& name, bool& value, Task changed = {});
    void numberKnob(const std::string& name, Int& value, Range range, Task changed = {});
    void choiceKnob(const std::string& name, std::string& value, const Words& choices, Task changed = {});
    void textKnob(const std::string& name, std::string& value, Task changed = {});
    void errorKnob(const std::string& name, int& code);

    Machine& machine;
    Settings settings;

private:
    std::string name_;
    bool plugged_ = false;
    std::map<std::string, Attribute> controls_;
};

using DevicePointer = std::unique_ptr<Device>;

// NAME for the first device to ask, then NAME1, NAME2...
std::string numberedName(Machine& machine, const std::string& name);

// Uses up one of a number of injected faults; -1 never runs out.
bool takeFault(Int& remaining);
constexpr Range faultCount{-1, anyCount.most};

} // namespace laptopsim
