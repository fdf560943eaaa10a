#include "backlightfs/daemon/control/policy_runner.hpp"
#include "rig.hpp"

namespace blfs::daemon {
namespace {

struct PolicyRig : Rig {
    explicit PolicyRig(policy::Kind kind, const hw::DisplayTraits& traits = kernelPanel) : Rig{traits} {
        onChoice = [this](Choice choice) { runner.onChoice(choice); };
        runner.select(kind);
    }

    void runInSteadyLight(Millis time) {
        for (Millis passed{0}; passed < time; passed += 250ms) {
            runner.handle(*(environment.lux = Lux{3000}));
            Rig::time.pass(250ms);
        }
    }

    Environment environment{true, std::nullopt, true, policy::Power::Ac, true};
    PolicyRunner runner{time, environment,  *controller,
                        {},   std::nullopt, {[] {}, [](const auto&) {}, [](const auto&, Millis) {}}};
};

TEST(PolicyRunner, MovesTheLightThatNobodyChose) {
    for (const auto kind : {policy::Kind::Adaptive, policy::Kind::Stepped, policy::Kind::Frontlight}) {
        PolicyRig rig{kind};
        rig.runner.start(true, true);
        rig.runInSteadyLight(3s);
        EXPECT_NE(rig.light.raw.value, 500);
    }
}

TEST(PolicyRunner, KeepsAWriteFromBeforeItsStart) {
    for (const auto kind : {policy::Kind::Adaptive, policy::Kind::Stepped, policy::Kind::Frontlight}) {
        // 500 is the level that was found, and with no wait the write is still in flight.
        for (const auto& [slider, wait] : {std::pair{123, 1000ms}, {123, 0ms}, {500, 1000ms}}) {
            PolicyRig rig{kind};
            rig.write(slider);
            rig.time.pass(wait);
            rig.runner.start(true, true);
            rig.runInSteadyLight(3s);
            EXPECT_EQ(rig.files(), std::pair(slider, slider)) << static_cast<int>(kind) << " after " << wait.count();
        }
    }
}

TEST(PolicyRunner, DropsAMonitorsThrottledMoveForAWriteOfTheValueInForce) {
    PolicyRig rig{policy::Kind::Manual, ddcMonitor};
    rig.runner.start(false, true);
    rig.runner.handle(policy::Screen::Dim);
    rig.time.pass(100ms);
    const int dimmed = rig.controller->target().value;
    ASSERT_LT(dimmed, 500);
    rig.runner.handle(policy::Screen::On);
    rig.write(dimmed);
    rig.time.pass(10s);
    EXPECT_EQ(rig.controller->target().value, dimmed);
}

} // namespace
} // namespace blfs::daemon
