#include "kernel/sys_device.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

bool isClassDevice(Tree& tree, const std::string& path) {
    const Node* subsystem = tree.find(path + "/subsystem");
    return subsystem != nullptr && subsystem->target.find("/class/") != std::string::npos;
}

// The kernel puts a folder named after the class between a class device and a parent that is none.
std::string folderBelow(Tree& tree, const std::string& parent, const std::string& subsystem) {
    const bool hasOwn = subsystem.starts_with("class/") && !isClassDevice(tree, parent);
    return parent + (hasOwn ? "/" + split(subsystem, '/').back() : "");
}

} // namespace

SysDevice::SysDevice(Machine& machine, const std::string& parent, const std::string& name, const std::string& subsystem,
                     Words variables)
    : SysDevice(machine, Place{folderBelow(machine.tree, parent, subsystem) + "/" + name}, subsystem,
                std::move(variables)) {
    if (subsystem.starts_with("class/")) {
        link("device", parent);
    }
}

SysDevice::SysDevice(Machine& machine, Place place, const std::string& subsystem, Words variables)
    : machine_(&machine), path_(std::move(place.path)), subsystem_(split(subsystem, '/').back()),
      variables_(std::move(variables)) {
    const char* list = subsystem.starts_with("class/") ? "/" : "/devices/";
    outsideEntries_.push_back("/sys/" + subsystem + list + split(path_, '/').back());
    machine.tree.relativeLink(outsideEntries_.back(), path_);
    link("subsystem", "/sys/" + subsystem);
    publishUeventFile();
}

void SysDevice::publishUeventFile() const {
    attribute("uevent", {[text = variables_.empty() ? "" : join(variables_, "\n") + '\n'] { return text; },
                         [self = *this](std::string_view text) {
                             const std::string action(withoutNewline(text));
                             if (action != "add" && action != "change" && action != "remove") {
                                 throw Errno{EINVAL};
                             }
                             self.announce(action, {"SYNTH_UUID=0"});
                         }});
}

Node& SysDevice::attribute(const std::string& name, Attribute attribute) const {
    return machine_->publish(path_ + "/" + name, std::move(attribute));
}

Node& SysDevice::text(const std::string& name, const std::string& text) const {
    return machine_->publishText(path_ + "/" + name, text);
}

void SysDevice::link(const std::string& name, const std::string& target) const {
    machine_->tree.relativeLink(path_ + "/" + name, target);
}

void SysDevice::setDeviceNode(const std::string& name, int major, Int minor) {
    const auto number = std::to_string(major) + ":" + std::to_string(minor);
    variables_.insert(variables_.begin(),
                      {"MAJOR=" + std::to_string(major), "MINOR=" + std::to_string(minor), "DEVNAME=" + name});
    text("dev", number);
    machine_->tree.relativeLink("/sys/dev/char/" + number, path_);
    outsideEntries_.insert(outsideEntries_.end(), {"/sys/dev/char/" + number, "/dev/" + name});
    publishUeventFile();
}

void SysDevice::announce(const std::string& action, const Words& extra) const {
    Words variables{"SUBSYSTEM=" + subsystem_};
    variables.insert(variables.end(), extra.begin(), extra.end());
    variables.insert(variables.end(), variables_.begin(), variables_.end());
    machine_->sendUevent(action, path_, variables);
}

void SysDevice::remove() const {
    for (const auto& entry : outsideEntries_) {
        machine_->tree.remove(entry);
    }
    machine_->tree.remove(path_);
    announce("remove");
}

std::string platformDevice(Machine& machine, const std::string& name) {
    std::string path = "/sys/devices/platform/" + name;
    if (machine.tree.find(path) == nullptr) {
        SysDevice(machine, "/sys/devices/platform", name, "bus/platform", {"MODALIAS=platform:" + name})
            .announce("add");
    }
    return path;
}

} // namespace laptopsim
