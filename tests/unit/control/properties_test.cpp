#include "rig.hpp"

#include <rapidcheck.h>

namespace blfs::daemon {
namespace {

constexpr Millis longestDelay = 300ms;

int between(int least, int most) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

// Plays random clients, policy moves, failures, delays and reloads, and keeps its own account of what was asked.
class RandomRun {
public:
    RandomRun(const hw::DisplayTraits& traits, const config::DisplayConfig& config) : rig_{traits, config} {
        rig_.light.beforeWrite = [this](bool darkens) {
            // A fade to light starts from the request before it, which may still be on its way.
            const Request& inForce = *std::find_if(requests_.rbegin(), requests_.rend(), [](const Request& request) {
                return !request.refused && (request.off || !request.fades);
            });
            RC_LOG() << "  the hardware is sent " << (darkens ? "dark\n" : "light\n");
            RC_ASSERT(!darkens || inForce.off);
            RC_ASSERT(!darkens || !inForce.byPolicy || rig_.light.recoveryLevel > Raw{0});
        };
    }

    void step() {
        const int action = between(0, 13);
        if (action < 5) {
            write(between(0, 2), between(0, 3) == 0 ? between(0, 2) : between(0, 1000), anyFade());
        } else if (action < 9) {
            rig_.time.pass(Millis{between(0, 1) == 0 ? between(0, 20) : between(0, 700)});
        } else if (action == 9) {
            rig_.light.failures = between(0, 3);
            RC_LOG() << rig_.light.failures << " writes will fail\n";
        } else if (action == 10) {
            rig_.light.delay = Millis{between(0, longestDelay.count())};
        } else if (action == 11) {
            moveByPolicy();
        } else if (action == 12) {
            reload();
        } else {
            RC_LOG() << "rewrite\n";
            rig_.controller->rewrite();
        }
    }

    void checkTheEnd() {
        rig_.time.pass(10min);
        RC_ASSERT(rig_.time.idle());
        for (const Request& request : requests_) {
            RC_ASSERT(request.answers == 1);
        }
        const Request& last = lastNotRefused();
        // A refused write for light stands if the screen would be dark without it.
        const bool mayStand = std::ranges::any_of(requests_, &Request::off);
        const auto standsInstead = [&](const Request& request) {
            return mayStand && request.number > last.number && !request.off && request.raw == rig_.light.raw;
        };
        RC_ASSERT(rig_.light.raw == last.raw || std::ranges::any_of(requests_, standsInstead));
        RC_ASSERT(!rig_.light.dark() || (last.off && requests_.back().off));
        RC_ASSERT(rig_.files().first == rig_.files().second);
        RC_ASSERT(rig_.lastNotified == rig_.files());
        if (last.slider && last.number + 1 == requests_.size()) {
            RC_ASSERT(rig_.files().first == *last.slider);
        }
    }

private:
    struct Request {
        std::size_t number = 0;
        Raw raw{500};
        bool off = false;
        bool fades = false;
        bool byPolicy = false;
        int answers = 1;
        bool refused = false;
        int client = -1;
        std::optional<int> slider{}; // Until a reload gives its light another.
    };

    static Millis anyFade() { return Millis{between(0, 2) == 0 ? between(1, 2000) : 0}; }

    [[nodiscard]] const Request& lastNotRefused() const {
        return *std::find_if(requests_.rbegin(), requests_.rend(),
                             [](const Request& request) { return !request.refused; });
    }

    Request& note(curve::Place place, Millis fade) {
        RC_LOG() << rig_.time.now().count() << ": request " << requests_.size() << (place.off ? " off" : " lit")
                 << " fade " << fade.count() << '\n';
        return requests_.emplace_back(Request{requests_.size(), rig_.controller->mapping().rawOf(place), place.off,
                                              fade > 0ms && rig_.controller->traits().mayFade});
    }

    void write(int client, int slider, Millis fade) {
        if (std::ranges::any_of(requests_,
                                [&](const Request& old) { return old.client == client && old.answers == 0; })) {
            return;
        }
        Request& request = note(rig_.controller->mapping().placeOf(Slider{slider}), fade);
        // After a reload the light may lie between two slider values, and writing back what was read leaves it there.
        if (const auto& controller = *rig_.controller;
            slider == rig_.files().first && request.off == controller.targetLight().off && controller.wasSet() &&
            !controller.moving() && controller.failure().empty()) {
            request.raw = rig_.light.raw;
        }
        request.answers = 0;
        request.client = client;
        request.slider = slider;
        const bool waits = fade == 0ms && rig_.controller->traits().writerWaits;
        rig_.controller->set(
            Slider{slider}, fade, [this, &request, waits, asked = rig_.time.now()](const Result<>& result) {
                ++request.answers;
                if (std::uncaught_exceptions() > 0) {
                    return; // A check has failed, and the rig is being destroyed.
                }
                request.refused = !result;
                RC_LOG() << "  request " << request.number << (result ? " succeeds\n" : " fails\n");
                const bool replaced = request.number + 1 < requests_.size();
                RC_ASSERT(result || rig_.light.lastTried == request.raw);
                RC_ASSERT(!result || !waits || rig_.light.raw == request.raw || replaced);
                // Its own write and the one before it; writes to bl_power share the queue.
                RC_ASSERT(rig_.time.now() - asked <= 2 * longestDelay || !rig_.controller->mapping().canTurnOff());
            });
        RC_ASSERT(rig_.controller->traits().writerWaits || request.answers == 1);
    }

    void moveByPolicy() {
        if (std::ranges::all_of(requests_, &Request::answers)) {
            const policy::Lighting light{Output{between(1, 100) / 100.0}, between(0, 1) == 0};
            const Millis fade = anyFade();
            const bool alreadyOff = light.off && rig_.controller->targetLight().off;
            const bool byPolicy = !alreadyOff || lastNotRefused().byPolicy;
            note({light.off ? curve::Rung{} : rig_.controller->mapping().rungOfPolicyOutput(light.output), light.off},
                 fade)
                .byPolicy = byPolicy;
            rig_.controller->moveTo({light, {fade}});
        }
    }

    void reload() {
        RC_LOG() << "reload\n";
        auto config = rig_.controller->setup().config;
        config.curve.kind = *rc::gen::element(curve::Kind::Linear, curve::Kind::Square, curve::Kind::Lightness);
        config.curve.zero = *rc::gen::element(curve::Zero::Dimmest, curve::Zero::Off);
        std::ranges::for_each(requests_, [](Request& request) { request.slider.reset(); });
        rig_.controller->reconfigure(rig_.controller->setup().with(config).value(), DisplayController::Keep::Light);
    }

    std::deque<Request> requests_{Request{}};
    Rig rig_;
};

void checkRandomRuns(const hw::DisplayTraits& traits, std::optional<RawRange> range = std::nullopt) {
    EXPECT_TRUE(rc::check([&] {
        auto config = straightConfig(*rc::gen::element(curve::Zero::Dimmest, curve::Zero::Off));
        config.curve.rawRange = range;
        RandomRun run{traits, config};
        for (int steps = between(1, 60); steps > 0; --steps) {
            run.step();
        }
        run.checkTheEnd();
    }));
}

TEST(RandomRuns, OnAKernelPanel) {
    checkRandomRuns(kernelPanel);
}

TEST(RandomRuns, OnAPanelThatOnlyBlPowerTurnsOff) {
    checkRandomRuns(kernelPanel, RawRange{Raw{1}, Raw{1000}});
}

TEST(RandomRuns, OnAFirmwareRoute) {
    checkRandomRuns(firmwarePanel);
}

TEST(RandomRuns, OnAMonitor) {
    checkRandomRuns(ddcMonitor);
}

} // namespace
} // namespace blfs::daemon
