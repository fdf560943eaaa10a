// An I2C adapter and its /dev/i2c-N, for I2C_SLAVE with read and write.
#pragma once

#include "kernel/sys_device.hpp"

namespace laptopsim {

// Whatever is wired to a bus. Its methods throw Errno where a transfer fails.
class I2cPeer {
public:
    virtual ~I2cPeer() = default;

    virtual void opened() {}
    virtual void select(int address) = 0;
    // How long each transfer holds its caller.
    virtual Int transferMs() const { return 0; }
    // `startMs` is when the transfer began.
    virtual void receive(int address, std::string_view bytes, double startMs) = 0;
    virtual std::string send(int address, std::size_t count, double startMs) = 0;
};

class I2cBus {
public:
    I2cBus(Machine& machine, const std::string& parent, const std::string& title, I2cPeer& peer);

    Int number() const { return number_; }
    const std::string& path() const { return adapter_.path(); }
    void remove() const;

private:
    Int number_;
    SysDevice adapter_;
    SysDevice node_;
};

// For a /dev/i2c-N.
Opener i2cOpener(Loop& loop, I2cPeer& peer);

// Adds a bus that leads to no monitor, notes every use of it in Machine::strayI2c, and returns its folder.
std::string addDecoyBus(Machine& machine, const std::string& parent, const std::string& title);

} // namespace laptopsim
