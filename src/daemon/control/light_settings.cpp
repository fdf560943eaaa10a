// A light's settings: the file's, under what was chosen at run time.
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {

config::DisplayConfig withChoices(config::DisplayConfig fromFile, config::Record& record) {
    const auto apply = [](auto& chosen, auto& setting) {
        if (chosen && chosen->inFile != setting) {
            chosen.reset();
        }
        setting = chosen ? chosen->value : setting;
    };
    if (record.curve && record.curve->value == curve::Kind::Points && fromFile.curve.points.empty()) {
        record.curve.reset();
    }
    apply(record.policy, fromFile.policy);
    apply(record.curve, fromFile.curve.kind);
    return fromFile;
}

policy::Parameters withChoices(const policy::Parameters& fromFile, config::Record& record) {
    auto& tuning = record.tuning;
    if (tuning && tuning->table.inFile != config::formatParameters(tuning->policy, fromFile)) {
        tuning.reset();
    }
    return tuning ? config::mergeParameters(tuning->policy, fromFile, tuning->table.value).value_or(fromFile)
                  : fromFile;
}

Result<DisplaySetup> Light::setupUnder(const config::DisplayConfig& fromFile) const {
    config::Record record = record_;
    config::DisplayConfig wanted = withChoices(fromFile, record);
    wanted.curve.maxBrightness = config().curve.maxBrightness;
    return wanted == config() ? controller_.setup() : controller_.setup().with(wanted);
}

Result<> Light::check(const config::DisplayConfig& fromFile) const {
    return setupUnder(fromFile).map([](const DisplaySetup& /*setup*/) {});
}

// Every change of settings ends here.
void Light::applySettings() {
    const policy::Kind kind = withChoices(fromFile_, record_).policy;
    auto setup = setupUnder(fromFile_);
    if (!setup) {
        log::warning("{}: {}", name(), setup.error().message);
    } else if (setup->config.policy = config().policy; setup->config != config()) {
        controller_.reconfigure(std::move(*setup), DisplayController::Keep::Light);
        verifier_.recheck();
    }
    policy_.select(kind);
    around_.records.saveNow();
}

void Light::configure(const hw::Binding& binding, const config::DisplayConfig& fromFile,
                      const policy::Parameters& parameters) {
    controller_.rebind(binding);
    // A new setting may have ended a choice, and left all else as it was.
    const bool choiceEnded = (!record_.policy && policy_.selected() != fromFile.policy) ||
                             (!record_.curve && config().curve.kind != fromFile.curve.kind);
    if (std::exchange(fromFile_, fromFile) != fromFile || choiceEnded) {
        if (fromFile.curve.maxBrightness != config().curve.maxBrightness) {
            log::warning("{}: clients read max_brightness only once, so the new one waits for a restart", name());
        }
        applySettings();
    }
    // In this order, a policy that is being replaced does not move the light first.
    if (std::exchange(parametersInFile_, parameters) != parameters ||
        (!record_.tuning && policy_.parameters() != parameters)) {
        policy_.tune(withChoices(parameters, record_));
    }
}

Result<> Light::selectPolicy(policy::Kind kind) {
    if (!policy::suitsLight(kind, traits().policyBorrowsLevel)) {
        return badInput("{} is no policy for {}; {}", nameOf(policy::kindNames, kind), name(),
                        traits().policyBorrowsLevel ? "a keyboard takes manual or activity" : "add `-d keyboard`");
    }
    record_.policy = {kind, fromFile_.policy};
    applySettings();
    // A level that the user chose would otherwise keep the policy from ever acting again.
    if (traits().policyBorrowsLevel && !policy_.paused()) {
        policy_.setPaused(false);
    }
    return {};
}

Result<> Light::selectCurve(curve::Kind kind) {
    config::DisplayConfig wanted = config();
    wanted.curve.kind = kind;
    if (kind == curve::Kind::Points && wanted.curve.points.empty()) {
        return badInput("the curve `points` needs the key `points` in the configuration");
    }
    return controller_.setup().with(wanted).map([&](const DisplaySetup& /*setup*/) {
        record_.curve = {kind, fromFile_.curve.kind};
        applySettings();
    });
}

void Light::tune(const policy::Parameters& parameters) {
    const policy::Kind kind = policy_.kind();
    record_.tuning = {kind,
                      {config::formatParameters(kind, parameters), config::formatParameters(kind, parametersInFile_)}};
    policy_.tune(parameters);
    updateRecord();
}

} // namespace blfs::daemon
