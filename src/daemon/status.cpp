#include "backlightfs/daemon/status.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/light_names.hpp"
#include "backlightfs/display/unused_settings.hpp"
#include "backlightfs/policy/sun.hpp"

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cmath>

namespace blfs::daemon {
namespace {

using display::Json;

// Today's, in local time.
Json sunStatus(policy::Location place) {
    using namespace std::chrono;
    const TimeZone zone = systemTimeZone();
    const auto onTheClock = [&](std::optional<UtcTime> time) {
        const auto local = round<minutes>(toLocal(time.value_or(UtcTime{}), zone));
        const hh_mm_ss clock{local - floor<days>(local)};
        return time ? Json(fmt::format("{:02}:{:02}", clock.hours().count(), clock.minutes().count())) : Json();
    };
    const policy::SolarDay day = policy::solarDayOf(floor<days>(toLocal(utcNow(), zone)), place, zone);
    return {{"sunrise", onTheClock(day.sunrise)}, {"sunset", onTheClock(day.sunset)}};
}

Json displayStatus(Light& served, const Attachments& attachments) {
    DisplayController& display = served.controller();
    display.noticeOtherWriters();
    const DisplaySetup& setup = display.setup();
    Json status = display::displayReport(setup.source, setup.config, setup.model, setup.mapping);
    status["attached"] =
        attachments.enabled() && served.traits().listedAsDisplay && (setup.source.device || attachments.hasClassView());
    status["brightness"] = served.target().value;
    status["actual_brightness"] = served.shown().value;
    status["percent"] = std::lround(100.0 * served.target().value / display.mapping().max().value);
    status["raw"] = served.raw() ? Json(served.raw()->value) : Json();
    status["policy"] = nameOf(policy::kindNames, served.policy().kind());
    status["screen"] = nameOf(policy::screenNames, served.policy().screen());
    status["yielding"] = served.lit().policy().yielding() || served.lit().standsBack();
    status["paused"] = !served.lit().record().pauses.empty();
    if (served.traits().policyBorrowsLevel) {
        status["keeps_choice"] = served.policy().keepsChoice();
    }
    if (const auto left = served.lit().pauseEndsIn()) {
        status["pause_ends_in_ms"] = left->count();
    }
    if (status.contains("follows")) {
        status["match"] = nameOf(config::matchNames, setup.config.match);
        status["offset_percent"] = std::lround(100 * served.follower().offset());
    }
    if (const auto& schedule = served.policy().parameters().schedule;
        served.policy().kind() == policy::Kind::Schedule && schedule.latitude && schedule.longitude) {
        status["schedule"] = sunStatus({*schedule.latitude, *schedule.longitude});
    }
    if (display::wantsContrast(setup.config) && setup.source.route.kind == config::RouteKind::Ddc) {
        status["has_contrast"] = setup.model.hasContrast;
        if (!setup.model.hasContrast) {
            status["remark"] = "it tells no contrast over DDC/CI, so contrast_below_percent has no effect";
        }
    }
    if (const auto& lowered = served.record().contrast) {
        status["contrast"] = lowered->sent;
        status["own_contrast"] = lowered->own;
    }
    if (served.mirrors()) {
        status["mirrors"] = served.lit().name();
    }
    if (!served.contradiction().empty()) {
        status["contradiction"] = served.contradiction();
    }
    if (!display.failure().empty()) {
        status["error"] = "the last write failed: " + display.failure();
    } else if (!served.contrastFailure().empty()) {
        status["error"] = "the contrast is not as it should be: " + served.contrastFailure();
    }
    return status;
}

Json sensorStatus(const SensorFeed& sensor, std::optional<Lux> lux) {
    const SensorFeed::State& state = sensor.state();
    if (state.name.empty()) {
        return {};
    }
    Json status{{"name", state.name},
                {"id", state.id},
                {"all", state.allIds},
                {"lux", lux ? Json(lux->value) : Json()},
                {"relative", state.relative},
                {"samples", state.samples},
                {"same_in_a_row", state.sameInARow},
                {"blocked_ms", sensor.blockedFor().count()}};
    // It takes two samples to show light.
    if (state.samples > 1 && !state.hasShownLight) {
        status["remark"] = "it has only ever read 0, and is not followed until it shows light";
    }
    if (!state.error.empty()) {
        status["error"] = state.error;
    }
    return status;
}

Json remedyFor(DesktopStanding standing) {
    switch (standing.state) {
    case DesktopState::NoAgent:
    case DesktopState::AgentHangs:
        return "systemctl --user restart backlightfs-agent";
    case DesktopState::NoExtension:
        return "gnome-extensions enable backlightfs@backlightfs.org";
    case DesktopState::Automatic:
        return standing.desktop == Desktop::Gnome
                   ? Json("gsettings set org.gnome.settings-daemon.plugins.power ambient-enabled false")
                   : Json();
    default:
        return {};
    }
}

Json desktopStatus(const LightSet& lights) {
    const DesktopStanding standing = lights.desktops.standing();
    if (standing.desktop == Desktop::None) {
        return {};
    }
    const Light* panel = lights.panel();
    return {{"name", nameOf(desktopNames, standing.desktop)},
            {"in_step", !standing.isOutOfStep()},
            {"state", nameOf(desktopStateNames, standing.state)},
            {"withholds_auto", standing.isOutOfStep() && lights.desktops.isAutomatic().has_value() &&
                                   panel->policy().selected() == policy::Kind::Auto},
            {"remedy", remedyFor(standing)}};
}

} // namespace

std::string statusText(const Context& context, const LightSet& all, const DisplaySet& displays,
                       const SensorFeed& sensor, const ProcessState& process) {
    const Environment& machine = all.environment;
    Json status{{"running", true},
                {"ready", process.ready},
                {"pid", getpid()},
                {"newer_installed", false}, // An upgrade restarts the daemon.
                {"folder", context.folder},
                {"attached", displays.attachments().enabled()},
                {"config_file", context.configFile},
                {"state_dir", context.stateDir},
                {"power", nameOf(policy::powerNames, machine.power)},
                {"lid", machine.lid ? Json(nameOf(policy::lidNames, *machine.lid)) : Json()},
                {"sensor", sensorStatus(sensor, machine.luxIsExternal ? std::nullopt : machine.lux)},
                {"external_lux", machine.luxIsExternal && machine.lux ? Json(machine.lux->value) : Json()},
                {"desktop", desktopStatus(all)},
                {"displays", Json::array()},
                {"keyboards", Json::array()}};
    std::vector<display::OpenLight> lights;
    for (Light* served : all.all()) {
        status[served->traits().listedAsDisplay ? "displays" : "keyboards"].push_back(
            displayStatus(*served, displays.attachments()));
        const DisplaySetup& setup = served->controller().setup();
        lights.push_back({&setup.source, &setup.mapping, served->policy().kind()});
    }
    status["problems"] = displays.problems();
    if (!process.reloadError.empty()) {
        status["problems"].push_back(process.reloadError);
    }
    if (!sensor.state().unmatched.empty()) {
        status["problems"].push_back(sensor.state().unmatched);
    }
    for (const std::string& cause : all.records.problems()) {
        status["problems"].push_back(cause);
    }
    status["config_digest"] = process.reloadError.empty() ? Json(fmt::format("{:x}", context.config.digest)) : Json();
    status["unused"] = display::unusedSettings(context.config, lights);
    status["unmatched"] = display::unmatchedSettings(context.config, displays.sources());
    return display::jsonText(status) + '\n';
}

} // namespace blfs::daemon
