#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/daemon.hpp"
#include "backlightfs/display/report.hpp"

#include <nlohmann/json.hpp>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>

namespace blfs::daemon {
namespace {

using display::Json;

Json displayStatus(ServedDisplay& served, bool attached) {
    Display& display = served.display();
    display.noticeOtherWriters();
    Json status = display::displayReport(display.source(), display.config(), display.model(), display.mapping());
    status["attached"] = attached;
    status["brightness"] = served.target().value;
    status["actual_brightness"] = served.shown().value;
    status["percent"] = std::lround(100.0 * served.target().value / display.mapping().max().value);
    status["raw"] = display.raw() ? Json(display.raw()->value) : Json();
    status["policy"] = nameOf(policy::kindNames, served.automation().kind());
    status["screen"] = nameOf(policy::screenNames, served.automation().screen());
    if (served.mirrored() != nullptr) {
        status["mirrors"] = served.mirrored()->name();
    }
    if (!served.readBack().contradiction().empty()) {
        status["contradiction"] = served.readBack().contradiction();
    }
    if (!display.failure().empty()) {
        status["error"] = "the last write failed: " + display.failure();
    }
    return status;
}

Json sensorStatus(const SensorFeed& sensor, std::optional<Lux> lux) {
    const SensorFeed::State& state = sensor.state();
    if (state.name.empty()) {
        return {};
    }
    Json status;
    status["name"] = state.name;
    status["lux"] = lux ? Json(lux->value) : Json();
    status["relative"] = state.relative;
    status["samples"] = state.samples;
    status["same_in_a_row"] = state.sameInARow;
    status["blocked_ms"] = sensor.blockedFor().count();
    if (state.samples > 0 && !state.hasShownLight) {
        status["remark"] = "it has only ever read 0, and is not followed until it shows light";
    }
    if (!state.error.empty()) {
        status["error"] = state.error;
    }
    return status;
}

bool wasReplaced(const std::string& programPath) {
    struct stat running{};
    struct stat installed{};
    return stat("/proc/self/exe", &running) == 0 && stat(programPath.c_str(), &installed) == 0 &&
           (running.st_dev != installed.st_dev || running.st_ino != installed.st_ino);
}

} // namespace

std::string Daemon::status() const {
    Json status;
    status["running"] = true;
    status["ready"] = phase_ == Phase::Running;
    status["pid"] = getpid();
    status["newer_installed"] = wasReplaced(programPath_);
    status["folder"] = settings_.folder;
    status["attached"] = displays_->attached();
    status["config_file"] = settings_.configFile;
    status["state_dir"] = settings_.stateDir;
    status["power"] = nameOf(policy::powerNames, world_.power);
    status["sensor"] = sensorStatus(sensor_, world_.lux);
    status["displays"] = Json::array();
    for (ServedDisplay* served : displays_->displays()) {
        status["displays"].push_back(displayStatus(*served, displays_->isAttached(served->display().source())));
    }
    status["problems"] = displays_->problems();
    if (!reloadError_.empty()) {
        status["problems"].push_back(reloadError_);
    }
    return display::jsonText(status) + '\n';
}

} // namespace blfs::daemon
