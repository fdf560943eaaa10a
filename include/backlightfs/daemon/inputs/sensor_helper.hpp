#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"
#include "backlightfs/daemon/runtime/message.hpp"

// The helper process that reads the light sensor, whose driver may hang.
namespace blfs::daemon {

struct SensorRequest {
    std::optional<std::string> search; // Look for the sensor anew, by this name or label if it is not empty.
    std::optional<Millis> period;      // Nothing while no one needs samples.
    bool everySample = true;           // Otherwise those that say nothing new are not reported.
    bool readNow = false;              // And report it.
};

// Sent in answer to a request, and after a read.
struct SensorReport {
    enum class Kind { Acknowledged, Searched, Read };
    Kind kind = Kind::Acknowledged;
    std::string name; // Empty if there is no sensor.
    bool relative = false;
    std::optional<Lux> lux; // Nothing after a read that failed.
    bool suspect = false;
    std::string error;
    std::uint64_t samples = 0; // Since the last report.
    std::uint64_t sameInARow = 0;
    std::optional<Millis> nextReportIn; // At the latest, unless a read hangs.
};

namespace message {

void visitFields(auto& archive, SensorRequest& request) {
    archive(request.search, request.period, request.everySample, request.readNow);
}

void visitFields(auto& archive, SensorReport& report) {
    archive(report.kind, report.name, report.relative, report.lux, report.suspect, report.error, report.samples,
            report.sameInARow, report.nextReportIn);
}

} // namespace message

[[nodiscard]] Result<> serveAsSensorHelper();

} // namespace blfs::daemon
