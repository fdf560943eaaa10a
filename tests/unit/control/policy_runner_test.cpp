#include "backlightfs/daemon/control/policy_runner.hpp"
#include "backlightfs/policy/replay.hpp"
#include "backlightfs/policy/trace_row.hpp"
#include "rig.hpp"

#include <random>

namespace blfs::daemon {
namespace {

struct PolicyRig : Rig, PolicyRunner::Listener {
    explicit PolicyRig(policy::Kind kind, const hw::DisplayTraits& traits = kernelPanel) : Rig{traits} {
        afterChoice = [this](Choice choice) { runner.onChoice(choice); };
        runner.select(kind);
    }

    void runInSteadyLight(Millis time) {
        for (Millis passed{0}; passed < time; passed += 250ms) {
            runner.handle(*(environment.lux = Lux{3000}));
            Rig::time.pass(250ms);
        }
    }

    void onTold(const policy::Event& event, Millis now) override {
        trace.events.push_back({now - recordedFrom, event});
    }
    void startRecording() {
        trace = {};
        recordedFrom = time.now();
        std::ranges::for_each(runner.stateAsEvents(), [this](const auto& event) { onTold(event, recordedFrom); });
    }

    Environment environment{true, std::nullopt, true, policy::Power::Ac, true};
    policy::Trace trace;
    Millis recordedFrom{0};
    policy::Memory memory;
    PolicyRunner runner{time, environment, *controller, {}, memory, *this};
};

TEST(PolicyRunner, MovesTheLightThatNobodyChose) {
    for (const auto kind :
         {policy::Kind::Learned, policy::Kind::Adaptive, policy::Kind::Stepped, policy::Kind::Frontlight}) {
        PolicyRig rig{kind};
        rig.runner.start(true, true);
        rig.runInSteadyLight(3s);
        EXPECT_NE(rig.light.raw.value, 500);
    }
}

TEST(PolicyRunner, KeepsAWriteFromBeforeItsStart) {
    for (const auto kind :
         {policy::Kind::Learned, policy::Kind::Adaptive, policy::Kind::Stepped, policy::Kind::Frontlight}) {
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

TEST(PolicyRunner, AChangeOfLightJustBeforeBlankingIsNotFollowedInTheDark) {
    PolicyRig rig{policy::Kind::Learned};
    rig.runner.start(true, true);
    rig.runInSteadyLight(20s);
    const Raw before = rig.light.raw;
    rig.runner.handle(Lux{5});
    rig.runner.setBlanked(true);
    rig.runner.handle(Lux{5});
    rig.time.pass(1min);
    rig.runner.setBlanked(false);
    rig.time.pass(1min);
    EXPECT_EQ(rig.light.raw, before);
}

TEST(LitFloor, FallsOnlyToALevelThatWasKept) {
    LitFloor floor{Output{0.5}};
    floor.noteChoice(Output{0.05}, 1h);
    EXPECT_EQ(floor.least(), Output{0.05});
    floor.noteChoice(Output{0.2}, 1h + 3s);
    EXPECT_EQ(floor.least(), Output{0.2});
    floor.noteChoice(Output{0.9}, 2h);
    EXPECT_EQ(floor.least(), Output{0.2});
}

// One thing that may happen at a desk, and a wait in steady light.
void liveAMoment(PolicyRig& rig, std::mt19937& chance, double& lux) {
    const Millis now = rig.time.now();
    const int slider = 50 + static_cast<int>(chance() % 950);
    switch (chance() % 12) {
    case 0:
    case 1:
    case 2:
        lux = std::pow(10, static_cast<double>(chance() % 400) / 100);
        break;
    case 3:
    case 4:
        rig.runner.noteInput(
            {now - Millis{chance() % 2 * 900}, now, chance() % 2 == 0 ? std::optional{now} : std::nullopt});
        [[fallthrough]];
    case 5:
    case 6:
        rig.write(chance() % 4 == 0 ? rig.controller->target().value : slider);
        break;
    case 7:
        rig.runner.setPaused(chance() % 4 == 0);
        break;
    case 8:
        rig.runner.resume();
        break;
    case 9:
        rig.runner.handle(*(rig.environment.lid = chance() % 4 == 0 ? policy::Lid::Closed : policy::Lid::Open));
        break;
    default:
        rig.runner.handle(chance() % 4 == 0 ? policy::Screen::Dim : policy::Screen::On);
    }
    for (auto left = chance() % 2 == 0 ? 4 : 30; left > 0; --left) {
        const bool samples = rig.runner.needs().luxPeriod && rig.environment.lid != policy::Lid::Closed;
        rig.environment.lux = samples ? std::optional{Lux{lux}} : std::nullopt;
        if (samples) {
            rig.runner.handle(Lux{lux});
        }
        rig.time.pass(500ms);
    }
}

std::string lastRows(const policy::Trace& trace) {
    std::string rows;
    std::optional<Lux> last;
    for (const auto& [time, event] : trace.events) {
        if (const auto* lux = std::get_if<Lux>(&event); lux == nullptr || std::exchange(last, *lux) != *lux) {
            rows += policy::formatTraceRow(time, event, 65535);
        }
    }
    return rows.substr(rows.size() - std::min<std::size_t>(rows.size(), 600));
}

TEST(PolicyRunner, ARecordingOfLearnedReplaysToTheSameLight) {
    for (unsigned seed = 0; seed < 40; ++seed) {
        std::mt19937 chance{seed};
        PolicyRig rig{policy::Kind::Learned};
        rig.runner.start(true, true);
        for (int moment = 0; moment < 3; ++moment) {
            rig.runner.noteInput({rig.time.now(), rig.time.now(), rig.time.now()});
            rig.write(100 + static_cast<int>(chance() % 900));
            rig.runInSteadyLight(3min);
        }
        rig.startRecording();
        double lux = 3000;
        for (int moment = 0; moment < 60; ++moment) {
            liveAMoment(rig, chance, lux);
            rig.trace.end = rig.time.now() - rig.recordedFrom;
            const auto changes = policy::replay(rig.trace, policy::Kind::Learned, {}, 65535).value();
            ASSERT_NEAR(changes.back().level / 65535.0, rig.controller->targetLight().output.value, 0.012)
                << "seed " << seed << ", moment " << moment << ", after\n"
                << lastRows(rig.trace);
        }
    }
}

} // namespace
} // namespace blfs::daemon
