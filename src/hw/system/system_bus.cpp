#include "backlightfs/hw/system/system_bus.hpp"

#include "backlightfs/hw/system/udev.hpp"

#include <chrono>
#include <cstdint>
#include <cstdlib>

namespace blfs::hw {
namespace {

constexpr std::chrono::microseconds timeout = std::chrono::seconds{3};
constexpr int messagesPerDrain = 256;

} // namespace

Result<Bus> openSystemBus() {
    if (std::getenv("DBUS_SYSTEM_BUS_ADDRESS") == nullptr && !exists("/run/dbus/system_bus_socket")) {
        return Failure{Error{"cannot reach logind: this machine runs no system bus", ENOENT}};
    }
    sd_bus* bus = nullptr;
    if (const int status = sd_bus_open_system(&bus); status < 0) {
        return systemFailure(-status, "cannot reach logind over the system bus");
    }
    return Bus{bus};
}

Result<> pump(sd_bus* bus) {
    for (int count = 0; count < messagesPerDrain; ++count) {
        const int status = sd_bus_process(bus, nullptr);
        if (status < 0) {
            return systemFailure(-status, "lost the system bus");
        }
        if (status == 0) {
            break;
        }
    }
    return {};
}

Result<Bus> readyForCalls(Bus bus) {
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    while (true) {
        if (const auto pumped = pump(bus.get()); !pumped) {
            return errorOf(pumped);
        }
        if (sd_bus_is_ready(bus.get()) > 0) {
            sd_bus_set_method_call_timeout(bus.get(), timeout.count());
            return bus;
        }
        const auto left = std::chrono::ceil<std::chrono::microseconds>(deadline - std::chrono::steady_clock::now());
        if (left.count() <= 0) {
            return systemFailure(ETIMEDOUT, "cannot reach logind over the system bus");
        }
        sd_bus_wait(bus.get(), static_cast<std::uint64_t>(left.count()));
    }
}

} // namespace blfs::hw
