#include "kernel/machine.hpp"

#include "core/sandbox.hpp"
#include "kernel/gpu.hpp"

#include <linux/netlink.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace laptopsim {
namespace {

constexpr std::size_t logLimit = std::size_t{32} << 20;
constexpr std::size_t controlWriteLimit = 65536;

// ACPI pads names to four characters with underscores, and takes them either way.
std::string withoutPadding(const std::string& path) {
    Words names = split(path, '.');
    for (auto& name : names) {
        name.erase(name.find_last_not_of('_') + 1);
    }
    return join(names, ".");
}

} // namespace

void Log::add(const std::string& entry) {
    if (text_.size() > logLimit) {
        text_.erase(0, text_.find('\n', logLimit / 2) + 1);
    }
    text_.append(decimal(nowMs(), 3)).append(" ").append(entry).append("\n");
}

Attribute Log::attribute() {
    return {[this] { return text_; }, [this](std::string_view) { text_.clear(); }};
}

Machine::Machine(Loop& eventLoop, Tree& files)
    : loop(eventLoop), tree(files), ueventSocket_(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT)) {
    if (ueventSocket_ < 0) {
        throw Unavailable(std::string("cannot open a uevent socket: ") + std::strerror(errno));
    }
    for (const char* path : {"/sys/class/backlight", "/sys/class/leds", "/sys/class/drm", "/sys/class/input",
                             "/sys/class/power_supply", "/sys/bus/acpi/devices", "/sys/devices", "/sys/dev/char"}) {
        tree.folder(path);
    }
    tree.folder("/sys/kernel/debug").mode = S_IFDIR | 0700;
    publish("/sys/module/video/parameters/brightness_switch_enabled",
            {[this] { return brightnessSwitchEnabled ? "Y\n" : "N\n"; },
             [this](std::string_view text) {
                 if (text.find_first_of("yY1nN0") != 0) {
                     throw Errno{EINVAL};
                 }
                 brightnessSwitchEnabled = text.find_first_of("yY1") == 0;
             }});
    publishControl("error", {[this] { return lastError_ + '\n'; }});
    publishControl("hold_uevents", {[this] { return line(holdUevents_ ? 1 : 0); },
                                    [this](std::string_view text) {
                                        holdUevents_ = parseFlag(text);
                                        flushUevents();
                                    }});
    publishControl("stray_i2c", strayI2c.attribute());
}

Machine::~Machine() {
    close(ueventSocket_);
}

Node& Machine::publish(const std::string& path, Attribute attribute) {
    const mode_t mode = (attribute.show ? 0444 : 0) | (attribute.store ? 0200 : 0);
    return tree.file(path, mode, attributeOpener(loop, std::move(attribute)));
}

Node& Machine::publishText(const std::string& path, const std::string& text) {
    return publish(path, {[text] { return text + '\n'; }});
}

void Machine::publishControl(const std::string& name, Attribute attribute) {
    if (attribute.store) {
        attribute.writeLimit = controlWriteLimit;
        attribute.store = [this, name, store = std::move(attribute.store)](std::string_view text) {
            try {
                store(withoutNewline(text));
            } catch (const BadInput& error) {
                lastError_ = name + ": " + error.what();
                throw Errno{EINVAL};
            }
        };
    }
    publish(controlFolder + "/" + name, std::move(attribute));
}

// The kernel broadcasts such a message to its network namespace as its own, and adds SEQNUM.
void Machine::sendUevent(const std::string& action, const std::string& path, const Words& variables) {
    const std::string devpath = path.substr(std::strlen("/sys"));
    Words fields{action + "@" + devpath, "ACTION=" + action, "DEVPATH=" + devpath};
    fields.insert(fields.end(), variables.begin(), variables.end());
    const std::string body = join(fields, {"\0", 1}) + '\0';
    const nlmsghdr header{static_cast<std::uint32_t>(NLMSG_LENGTH(body.size())), NLMSG_MIN_TYPE, NLM_F_REQUEST, 0, 0};
    unsentUevents_.push_back(std::string(reinterpret_cast<const char*>(&header), sizeof header) + body);
    flushUevents();
}

void Machine::flushUevents() {
    if (holdUevents_) {
        return;
    }
    loop.whenSettled([this, messages = std::exchange(unsentUevents_, {})] {
        for (const auto& message : messages) {
            send(ueventSocket_, message.data(), message.size(), MSG_DONTWAIT);
        }
    });
}

Gpu& Machine::gpu(const std::string& driver) {
    auto& gpu = gpus_[driver];
    if (!gpu) {
        gpu = std::make_unique<Gpu>(*this, driver);
    }
    return *gpu;
}

std::string Machine::addAcpiDevice(const std::string& id, const std::string& acpiPath) {
    const SysDevice device(*this, "/sys/devices/LNXSYSTM:00/LNXSYBUS:00/PNP0A08:00",
                           id + ":" + hex(nextNumber("acpi " + id), 2), "bus/acpi");
    device.text("path", acpiPath);
    return device.path();
}

void Machine::setAcpiMethod(const std::string& path, AcpiMethod method) {
    acpiMethods_[withoutPadding(path)] = std::move(method);
}

std::string Machine::callAcpi(const std::string& path, const Words& arguments) {
    const auto method = acpiMethods_.find(withoutPadding(path));
    if (method == acpiMethods_.end() || !method->second) {
        return "Error: AE_NOT_FOUND";
    }
    try {
        return method->second(arguments);
    } catch (const BadInput&) {
        return "Error: AE_AML_OPERAND_TYPE";
    }
}

} // namespace laptopsim
