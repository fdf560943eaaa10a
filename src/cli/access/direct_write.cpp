#include "backlightfs/cli/access/direct_write.hpp"

#include "backlightfs/daemon/control/display_controller.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"

namespace blfs::cli {
namespace {

using daemon::Done;

// Writes on the loop, where nothing else waits, and ends it at a failure. What a command sets is meant to outlast it,
// so it has no recovery writes.
class DirectOutput final : public daemon::DisplayOutput, public daemon::DisplayController::Listener {
public:
    explicit DirectOutput(hw::Route& route) : route_{route} {}

    void write(Raw raw, Done done) override {
        timer_.start({}, [this, raw, done] {
            outcome = route_.write(raw);
            if (outcome) {
                done(outcome);
            } else {
                loop.stop();
            }
        });
    }
    void writePower(int /*power*/, Done done) override { done(failure("a command does not write bl_power")); }
    [[nodiscard]] std::optional<Raw> kernelLevel() const override { return std::nullopt; }
    [[nodiscard]] int kernelPower() const override { return 0; }
    void setRecoveryLevel(std::optional<Raw> /*raw*/) override {}
    void setRecoveryPower(bool /*needed*/) override {}

    daemon::Loop loop;
    Result<> outcome;

private:
    hw::Route& route_;
    daemon::Timer timer_{loop};
};

} // namespace

Result<std::optional<Raw>> writeDirectly(const LocalDisplay& opened, std::optional<Raw> found,
                                         const display::Request& request) {
    daemon::DisplaySetup setup{opened.source, opened.hardware.levels, opened.config, opened.model, opened.mapping};
    setup.source.traits.hasPowerSwitch = false; // No daemon would switch it on again.
    DirectOutput output{*opened.hardware.route};
    daemon::DisplayController controller{output.loop,       output, std::move(setup), found ? found : opened.lastWrite,
                                         found.has_value(), output};
    const auto slider = request.resolve(controller.mapping(), controller.current());
    if (!slider || !*slider) {
        return slider ? Result<std::optional<Raw>>{} : errorOf(slider);
    }
    controller.set(**slider, request.fade().value_or(opened.config.fade), daemon::ignoreResult);
    daemon::Timer timer{output.loop};
    const std::function<void()> stopAtRest = [&] {
        if (controller.moving()) {
            timer.start(Millis{1}, stopAtRest);
        } else {
            output.loop.stop();
        }
    };
    timer.start({}, stopAtRest);
    output.loop.run();
    return output.outcome.map([&] { return controller.raw(); });
}

} // namespace blfs::cli
