#include "backlightfs/daemon/trials.hpp"

#include "backlightfs/display/report.hpp"
#include "backlightfs/measure/by_eye.hpp"

#include <nlohmann/json.hpp>

namespace blfs::daemon {
namespace {

using display::Json;

constexpr Millis longestTrial{4500};

struct TrialRequest {
    config::StoredSettings settings;
    std::optional<double> position;
};

// A display that is dropped calls nobody back, and the command must not wait for good.
class PendingAnswer {
public:
    explicit PendingAnswer(fs::Backend::Text answer) : answer_{std::move(answer)} {}
    PendingAnswer(const PendingAnswer&) = delete;
    PendingAnswer& operator=(const PendingAnswer&) = delete;
    ~PendingAnswer() { give(systemFailure(ENODEV, "the light is gone")); }

    void give(const Result<std::string>& text) {
        if (answer_) {
            std::exchange(answer_, nullptr)(text);
        }
    }

private:
    fs::Backend::Text answer_;
};

Result<TrialRequest> parseTrial(std::string_view text) {
    try {
        const Json json = Json::parse(text);
        return TrialRequest{json.at("settings").get<config::StoredSettings>(),
                            json.contains("position")
                                ? std::optional{std::clamp(json.at("position").get<double>(), 0.0, 1.0)}
                                : std::nullopt};
    } catch (const Json::exception&) {
        return badInput("a trial must be JSON with `settings` and `position`");
    }
}

Result<DisplaySetup> setupForTrial(const DisplaySetup& inForce, const config::StoredSettings& settings) {
    config::Config base;
    base.defaults = inForce.config;
    base.defaults.curve.floorPercent.reset();
    base.defaults.contrastBelowPercent = 0;
    base.defaults.curve.zero = curve::Zero::Dimmest;
    return config::layOver(base, settings, config::Scope::Display).and_then([&](const config::Config& tried) {
        return inForce.with(tried.defaults);
    });
}

curve::Place placeAt(const curve::Mapping& mapping, double position) {
    return mapping.placeOf(Slider{static_cast<int>(std::lround(position * mapping.max().value))});
}

std::string outputsOf(const curve::Mapping& mapping) {
    Json outputs = Json::array();
    const bool isFine = std::min(mapping.ladder().top().index, mapping.max().value) >= 2 * measure::slidersSteps;
    for (int step = 0; isFine && step <= measure::slidersSteps; ++step) {
        outputs.push_back(mapping.outputOf(placeAt(mapping, 1.0 * step / measure::slidersSteps).rung).value);
    }
    return display::jsonText(outputs);
}

} // namespace

void Trials::show(Display& display, std::string_view request, std::shared_ptr<void>& handle,
                  const fs::Backend::Text& answer) {
    const auto trial = parseTrial(request);
    const auto setup = trial.and_then(
        [&](const TrialRequest& parsed) { return setupForTrial(display.light.controller().setup(), parsed.settings); });
    if (!setup || !trial->position) {
        return answer(setup.map([](const DisplaySetup& tried) { return outputsOf(tried.mapping); }));
    }
    const auto held = handleFor(display);
    if (!held) {
        return answer(errorOf(held));
    }
    handle = *held;
    display.output.setRecoveryLevel(running_.at(display.light.name()).good);
    display.output.write(setup->mapping.rawOf(placeAt(setup->mapping, *trial->position)),
                         [pending = std::make_shared<PendingAnswer>(answer)](const Result<>& written) {
                             pending->give(written.map([] { return std::string{}; }));
                         });
}

Result<std::shared_ptr<void>> Trials::handleFor(Display& display) {
    const std::string name = display.light.name();
    DisplayController& controller = display.light.controller();
    // Otherwise it was another light of that name.
    if (const auto found = running_.find(name); found != running_.end() && controller.writesSuspended()) {
        return found->second.handle.lock();
    }
    running_.erase(name);
    return display.light.lend().map([&](std::shared_ptr<void> loan) {
        Running& running = running_.try_emplace(name, context_.loop).first->second;
        const curve::Mapping& mapping = controller.mapping();
        running.good = controller.raw() && !controller.moving() ? *controller.raw()
                                                                : mapping.rawOf(mapping.placeOf(controller.target()));
        running.loan = std::move(loan);
        running.limit.start(longestTrial, [this, name] { putBack(name); });
        const std::shared_ptr<void> handle{this, [loan = std::weak_ptr{running.loan}, name](Trials* trials) {
                                               if (!loan.expired()) {
                                                   trials->putBack(name);
                                               }
                                           }};
        running.handle = handle;
        return handle;
    });
}

// The light itself writes nothing afterwards if it never knew its level.
void Trials::putBack(const std::string& name) {
    const auto ended = running_.extract(name);
    if (Display* display = displays_.find(name); display != nullptr && display->light.controller().writesSuspended()) {
        display->output.write(ended.mapped().good, ignoreResult);
    }
}

} // namespace blfs::daemon
