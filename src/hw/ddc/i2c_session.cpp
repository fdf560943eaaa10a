#include "backlightfs/hw/ddc/i2c_session.hpp"

#include "backlightfs/hw/system/waiting.hpp"

#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace blfs::hw {
namespace {

// Always EIO: adapters report a busy or silent chip with any errno, and callers treat EBUSY and ENOTSUP as permanent.
Failure transferFailure(int code, std::string_view verb, std::string_view bus) {
    return failure("cannot {} {}: {}", verb, bus, std::generic_category().message(code));
}

} // namespace

Result<I2cSession> I2cSession::open(const std::string& bus, int address, const std::stop_token& stop) {
    if (stop.stop_requested()) {
        return systemFailure(ECANCELED, "using {}", bus);
    }
    auto file = openLocked(bus, O_RDWR, stop);
    if (!file) {
        return errorOf(file);
    }
    if (TEMP_FAILURE_RETRY(ioctl(file->get(), I2C_SLAVE, static_cast<unsigned long>(address))) < 0) {
        const int code = errno;
        return systemFailure(code, "cannot use address {:#x} of {}{}", address, bus,
                             code == EBUSY ? ", which a kernel driver such as ddcci owns" : "");
    }
    return I2cSession{bus, *std::move(file)};
}

Result<> I2cSession::send(std::span<const std::uint8_t> bytes) const {
    const auto sent = TEMP_FAILURE_RETRY(write(file_.get(), bytes.data(), bytes.size()));
    if (sent != std::ssize(bytes)) {
        return transferFailure(sent < 0 ? errno : EIO, "write to", bus_);
    }
    return {};
}

Result<std::vector<std::uint8_t>> I2cSession::receive(std::size_t count) const {
    std::vector<std::uint8_t> bytes(count);
    const auto received = TEMP_FAILURE_RETRY(read(file_.get(), bytes.data(), bytes.size()));
    if (received < 0) {
        return transferFailure(errno, "read from", bus_);
    }
    bytes.resize(static_cast<std::size_t>(received));
    return bytes;
}

} // namespace blfs::hw
