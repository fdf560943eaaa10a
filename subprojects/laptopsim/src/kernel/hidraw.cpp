#include "kernel/hidraw.hpp"

#include <linux/hidraw.h>
#include <linux/input.h>
#include <poll.h>

#include <algorithm>
#include <cctype>
#include <cerrno>

namespace laptopsim {
namespace {

constexpr int hidrawMajor = 241;

template <typename Value>
std::string bytesOf(const Value& value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string upperHex(Int value, int width) {
    std::string text = hex(value, width);
    std::ranges::transform(text, text.begin(), [](unsigned char digit) { return std::toupper(digit); });
    return text;
}

class HidrawHandle : public Handle {
public:
    HidrawHandle(const Node& node, const HidIdentity& identity, HidPeer& peer)
        : node_(node), identity_(identity), peer_(peer) {
        peer.opened();
    }

    // No device here sends input reports.
    void read(Request /*request*/, std::size_t /*size*/, std::size_t /*offset*/, bool /*blocking*/) override {
        throw Errno{node_.removed ? EIO : EAGAIN};
    }

    void write(Request request, std::string_view data) override {
        checkPresent();
        peer_.receiveOutput(data);
        request.replyWritten(data.size());
    }

    void ioctl(Request request, const Ioctl& call) override {
        checkPresent();
        const std::size_t size = _IOC_SIZE(call.command);
        if (call.command == HIDIOCGFEATURE(size) && size >= 2) {
            peer_.transfer(request, [request, size, &peer = peer_, id = call.input.front()] {
                const std::string report = peer.getFeature(id).substr(0, size);
                request.replyIoctl(std::ssize(report), report);
            });
        } else if (call.command == HIDIOCSFEATURE(size) && size >= 2) {
            peer_.transfer(request, [request, &peer = peer_, report = call.input] {
                peer.setFeature(report);
                request.replyIoctl(std::ssize(report));
            });
        } else if (call.command == HIDIOCGRAWNAME(size) || call.command == HIDIOCGRAWUNIQ(size)) {
            const auto& text = call.command == HIDIOCGRAWNAME(size) ? identity_.title : identity_.serial;
            const std::string bytes = (text + '\0').substr(0, size);
            request.replyIoctl(std::ssize(bytes), bytes);
        } else {
            request.replyIoctl(0, describe(call.command));
        }
    }

    unsigned pollEvents() const override { return POLLOUT | POLLWRNORM | (node_.removed ? POLLERR | POLLHUP : 0U); }

private:
    void checkPresent() const {
        if (node_.removed) {
            throw Errno{ENODEV};
        }
    }

    std::string describe(unsigned command) const {
        const std::string descriptor = identity_.descriptor.substr(0, HID_MAX_DESCRIPTOR_SIZE);
        std::string length = bytesOf(static_cast<std::uint32_t>(descriptor.size()));
        switch (command) {
        case HIDIOCGRDESCSIZE:
            return length;
        case HIDIOCGRDESC:
            return length + descriptor;
        case HIDIOCGRAWINFO:
            return bytesOf(hidraw_devinfo{BUS_USB, static_cast<std::int16_t>(identity_.vendor),
                                          static_cast<std::int16_t>(identity_.product)});
        default:
            throw Errno{EINVAL};
        }
    }

    const Node& node_;
    const HidIdentity& identity_;
    HidPeer& peer_;
};

SysDevice makeUsbDevice(Machine& machine, const std::string& port, const HidIdentity& identity) {
    SysDevice device(machine, "/sys/devices/pci0000:00/0000:00:14.0/usb1", port, "bus/usb",
                     {"DEVTYPE=usb_device", "DRIVER=usb"});
    device.text("idVendor", hex(identity.vendor, 4));
    device.text("idProduct", hex(identity.product, 4));
    device.text("product", identity.title);
    if (!identity.serial.empty()) {
        device.text("serial", identity.serial);
    }
    return device;
}

SysDevice makeHidDevice(Machine& machine, const std::string& parent, const std::string& port,
                        const HidIdentity& identity) {
    const std::string name = "0003:" + upperHex(identity.vendor, 4) + ":" + upperHex(identity.product, 4) + "." +
                             upperHex(machine.nextNumber("hid") + 1, 4);
    const std::string vendor = upperHex(identity.vendor, 8);
    const std::string product = upperHex(identity.product, 8);
    SysDevice device(machine, parent, name, "bus/hid",
                     {"DRIVER=hid-generic", "HID_ID=0003:" + vendor + ":" + product, "HID_NAME=" + identity.title,
                      "HID_PHYS=usb-0000:00:14.0-" + port + "/input0", "HID_UNIQ=" + identity.serial,
                      "MODALIAS=hid:b0003g0001v" + vendor + "p" + product});
    device.attribute("report_descriptor", {[bytes = identity.descriptor] { return bytes; }});
    return device;
}

} // namespace

Opener hidrawOpener(const HidIdentity& identity, HidPeer& peer) {
    return [identity, &peer](Node& node, int) { return std::make_unique<HidrawHandle>(node, identity, peer); };
}

Hidraw::Hidraw(Machine& machine, const HidIdentity& identity, HidPeer& peer) {
    const std::string port = std::to_string(machine.nextNumber("usb port") + 1);
    const SysDevice usb = makeUsbDevice(machine, "1-" + port, identity);
    const SysDevice interface(machine, usb.path(), "1-" + port + ":1.0", "bus/usb",
                              {"DEVTYPE=usb_interface", "DRIVER=usbhid"});
    interface.text("bInterfaceClass", "03");
    interface.text("bInterfaceNumber", "00");
    const SysDevice hid = makeHidDevice(machine, interface.path(), port, identity);

    Int number = 0;
    while (machine.tree.find("/dev/hidraw" + std::to_string(number)) != nullptr) {
        ++number;
    }
    const std::string name = "hidraw" + std::to_string(number);
    SysDevice raw(machine, hid.path(), name, "class/hidraw");
    raw.setDeviceNode(name, hidrawMajor, number);
    nodePath_ = "/dev/" + name;
    machine.tree.file(nodePath_, 0600, hidrawOpener(identity, peer));

    devices_ = {usb, interface, hid, raw};
    for (const auto& device : devices_) {
        device.announce("add");
    }
}

void Hidraw::remove() const {
    std::for_each(devices_.rbegin(), devices_.rend(), [](const SysDevice& device) { device.remove(); });
}

} // namespace laptopsim
