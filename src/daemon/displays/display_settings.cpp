#include "backlightfs/daemon/displays/display_settings.hpp"

#include "backlightfs/daemon/displays/display.hpp"

namespace blfs::daemon {

DisplaySettings::DisplaySettings(Display& display) : display_{display}, fromFile_{display.controller.setup().config} {}

Result<DisplaySettings::Update> DisplaySettings::prepare(const config::Config& config) const {
    const DisplaySetup& setup = display_.controller.setup();
    const config::DisplayConfig& fromFile = setup.source.configIn(config);
    config::DisplayConfig merged = fromFile;
    merged.curve.maxBrightness = setup.config.curve.maxBrightness;
    // What was chosen through `control` stays, unless the file now says something new about it.
    if (fromFile.curve.kind == fromFile_.curve.kind &&
        (setup.config.curve.kind != curve::Kind::Points || !fromFile.curve.points.empty())) {
        merged.curve.kind = setup.config.curve.kind;
    }
    if (merged == setup.config) {
        return Update{fromFile, std::nullopt};
    }
    return setup.with(merged).map([&](DisplaySetup changed) { return Update{fromFile, std::move(changed)}; });
}

void DisplaySettings::apply(Update update) {
    const config::DisplayConfig before = std::exchange(fromFile_, update.fromFile);
    if (fromFile_.curve.maxBrightness != display_.controller.setup().config.curve.maxBrightness) {
        log::warning("{}: clients read max_brightness only once, so the new one waits for a restart", display_.name());
    }
    if (fromFile_.follow != before.follow) {
        display_.follower.loseLeader();
    }
    if (update.setup) {
        use(std::move(*update.setup));
    }
    if (fromFile_.policy != before.policy) {
        display_.policy.select(fromFile_.policy);
    }
}

Result<> DisplaySettings::setCurve(curve::Kind kind) {
    config::DisplayConfig config = display_.controller.setup().config;
    config.curve.kind = kind;
    return display_.controller.setup().with(config).map([this](DisplaySetup setup) { use(std::move(setup)); });
}

void DisplaySettings::use(DisplaySetup setup) {
    display_.controller.reconfigure(std::move(setup), DisplayController::Keep::Light);
    display_.policy.onMappingChanged();
    display_.verifier.recheck();
}

} // namespace blfs::daemon
