#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"
#include "backlightfs/daemon/runtime/message.hpp"

#include <vector>

// The helper process that reads the light sensor, whose driver may hang.
namespace blfs::daemon {

// What the policies want of the sensor.
struct SensorDemand {
    std::optional<Millis> period; // Nothing while no one needs samples.
    bool everySample = true;      // Otherwise those that say nothing new are not reported.
    // The screens that the samples are for, as hw::BlankWatch names them. While all are blanked nothing is read.
    std::vector<std::string> screens{};
    bool alsoForOthers = false; // Such as a keyboard, so it is read even then.
    bool operator==(const SensorDemand&) const = default;
};

struct SensorRequest {
    std::optional<std::string> search; // Look for the sensor anew, by this id, name or label if it is not empty.
    SensorDemand demand;
    bool readNow = false; // And report it.
};

struct SensorIdentity {
    std::string name; // Empty if there is no sensor.
    std::string id;
    bool relative = false;
};

// Sent in answer to a request, after a read, and when a screen is blanked or wakes.
struct SensorReport {
    enum class Kind { Acknowledged, Searched, Read, Unread };
    Kind kind = Kind::Acknowledged;
    SensorIdentity sensor;
    std::vector<std::string> allIds; // After a search.
    std::vector<std::string> blanked;
    std::optional<Lux> lux; // Nothing after a read that failed.
    bool suspect = false;
    std::string error;
    std::uint64_t samples = 0; // Since the last report.
    std::uint64_t sameInARow = 0;
    std::optional<Millis> nextReportIn; // At the latest, unless a read hangs.
};

inline void visitFields(Message& message, SensorRequest& request) {
    auto& [period, everySample, screens, alsoForOthers] = request.demand;
    message(request.search, period, everySample, screens, alsoForOthers, request.readNow);
}

inline void visitFields(Message& message, SensorReport& report) {
    message(report.kind, report.sensor.name, report.sensor.id, report.sensor.relative, report.allIds, report.blanked,
            report.lux, report.suspect, report.error, report.samples, report.sameInARow, report.nextReportIn);
}

[[nodiscard]] Result<> serveAsSensorHelper();

} // namespace blfs::daemon
