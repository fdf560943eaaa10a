#include "kernel/i2c_bus.hpp"

#include <linux/i2c-dev.h>

#include <cerrno>

namespace laptopsim {
namespace {

constexpr std::size_t transferLimit = 8192;

class I2cHandle : public Handle {
public:
    I2cHandle(Loop& loop, const Node& node, I2cPeer& peer) : loop_(loop), node_(node), peer_(peer) { peer.opened(); }

    void ioctl(Request request, const Ioctl& call) override {
        if (call.command != I2C_SLAVE || call.argument > 0x7f) {
            throw Errno{call.command == I2C_SLAVE ? EINVAL : ENOTTY};
        }
        peer_.select(static_cast<int>(call.argument));
        address_ = static_cast<int>(call.argument);
        request.replyIoctl(0);
    }

    void read(Request request, std::size_t size, std::size_t /*offset*/, bool /*blocking*/) override {
        transfer(request, [=, this, startMs = nowMs()] {
            request.reply(peer_.send(address_, std::min(size, transferLimit), startMs));
        });
    }

    void write(Request request, std::string_view data) override {
        transfer(request, [request, this, bytes = std::string(data.substr(0, transferLimit)), startMs = nowMs()] {
            peer_.receive(address_, bytes, startMs);
            request.replyWritten(bytes.size());
        });
    }

private:
    void transfer(Request request, Task work) {
        if (node_.removed) {
            throw Errno{ENODEV};
        }
        loop_.after(peer_.transferMs(), [request, work = std::move(work)] { request.attempt(work); });
    }

    Loop& loop_;
    const Node& node_;
    I2cPeer& peer_;
    int address_ = 0;
};

class Decoy : public I2cPeer {
public:
    Decoy(Log& log, std::string title) : log_(log), title_(std::move(title)) {}

    void opened() override { log_.add("open " + title_); }
    void select(int /*address*/) override { log_.add("select " + title_); }
    void receive(int /*address*/, std::string_view /*bytes*/, double /*startMs*/) override { refuse("write "); }
    std::string send(int /*address*/, std::size_t /*count*/, double /*startMs*/) override { refuse("read "); }

private:
    [[noreturn]] void refuse(const std::string& use) {
        log_.add(use + title_);
        throw Errno{ENXIO};
    }

    Log& log_;
    std::string title_;
};

} // namespace

Opener i2cOpener(Loop& loop, I2cPeer& peer) {
    return [&loop, &peer](Node& node, int) { return std::make_unique<I2cHandle>(loop, node, peer); };
}

I2cBus::I2cBus(Machine& machine, const std::string& parent, const std::string& title, I2cPeer& peer)
    : number_(machine.nextNumber("i2c")), adapter_(machine, parent, "i2c-" + std::to_string(number_), "bus/i2c"),
      node_(machine, adapter_.path(), "i2c-" + std::to_string(number_), "class/i2c-dev") {
    const auto name = "i2c-" + std::to_string(number_);
    adapter_.text("name", title);
    node_.text("name", title);
    node_.setDeviceNode(name, 89, number_);
    machine.tree.file("/dev/" + name, 0600, i2cOpener(machine.loop, peer));
    adapter_.announce("add");
    node_.announce("add");
}

void I2cBus::remove() const {
    node_.remove();
    adapter_.remove();
}

std::string addDecoyBus(Machine& machine, const std::string& parent, const std::string& title) {
    const auto decoy = std::make_shared<Decoy>(machine.strayI2c, title);
    const I2cBus bus(machine, parent, title, *decoy);
    // No device owns a decoy, so its node does.
    Opener& open = machine.tree.find("/dev/i2c-" + std::to_string(bus.number()))->open;
    open = [decoy, inner = open](Node& node, int flags) { return inner(node, flags); };
    return bus.path();
}

} // namespace laptopsim
