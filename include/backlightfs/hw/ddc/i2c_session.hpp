#pragma once

#include "backlightfs/base/file.hpp"

#include <cstdint>
#include <span>
#include <stop_token>

namespace blfs::hw {

// One chip on an i2c-dev bus, locked against ddcutil and similar tools. Keep it for one exchange only: it has the
// lock, and an open descriptor blocks the kernel from removing the adapter of an unplugged dock.
class I2cSession {
public:
    // EBUSY if a kernel driver owns the address.
    [[nodiscard]] static Result<I2cSession> open(const std::string& bus, int address, const std::stop_token& stop);

    // Each is one transfer.
    [[nodiscard]] Result<> send(std::span<const std::uint8_t> bytes) const;
    [[nodiscard]] Result<std::vector<std::uint8_t>> receive(std::size_t count) const;

private:
    I2cSession(std::string bus, Fd file) : bus_{std::move(bus)}, file_{std::move(file)} {}

    std::string bus_;
    Fd file_;
};

} // namespace blfs::hw
