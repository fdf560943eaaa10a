// For a system with neither libsystemd nor libelogind: it behaves as if no logind were running.
#include "backlightfs/hw/system/logind.hpp"

namespace blfs::hw {
namespace {

Failure notBuiltIn() {
    return Failure{Error{"this backlightfs was built without logind; join the video group or run as root", EACCES}};
}

} // namespace

Result<> setBrightnessThroughLogind(const std::string& /*device*/, int /*value*/, const char* /*subsystem*/) {
    return notBuiltIn();
}

bool isActiveLocalUser(uid_t /*user*/) {
    return false;
}

std::optional<ActiveSession> activeSession() {
    return std::nullopt;
}

Result<SleepMonitor> openSleepMonitor() {
    return notBuiltIn();
}

void notifyServiceManager(std::string_view /*state*/) {}

bool serviceManagerHasJob(std::string_view /*prefix*/) {
    return false;
}

std::optional<Millis> watchdogPeriod() {
    return std::nullopt;
}

} // namespace blfs::hw
