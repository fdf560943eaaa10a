#include "backlightfs/policy/replay.hpp"

#include "backlightfs/policy/levels.hpp"
#include "policies.hpp"

namespace blfs::policy {
namespace {

// A policy's timers stop by themselves unless its settings make the light change without end.
constexpr long maxTimers = 5'000'000;

class Player {
public:
    Player(Kind kind, const Parameters& parameters, const Start& start)
        : policy_{typeOf(kind).make(parameters, start)}, hasLitLevelZero_{typeOf(kind).hasLitLevelZero},
          levels_{start.levels} {
        record(start.now);
    }

    [[nodiscard]] Result<> runTo(Millis time) {
        for (auto due = policy_->deadline(); isDue(due, time); due = policy_->deadline()) {
            if (++timers_ > maxTimers) {
                return badInput("the policy's timers fired more than {} times by t_ms {}; shorten the trace, or raise "
                                "the debounce, sample_ms or the high brightness window",
                                maxTimers, due->count());
            }
            policy_->expire(*due);
            record(*due);
        }
        return {};
    }

    void handle(const TimedEvent& row) {
        policy_->handle(row.event, row.time);
        record(row.time);
    }

    [[nodiscard]] std::vector<LevelChange> takeChanges() { return std::move(changes_); }

private:
    void record(Millis now) {
        const auto target = policy_->target();
        if (!target) {
            return;
        }
        const bool litZero = hasLitLevelZero_ && target->light.output.value <= 0;
        const int level = litZero ? 0 : levelOf(target->light, levels_);
        if (!changes_.empty() && changes_.back().time == now) {
            changes_.pop_back();
        }
        if (changes_.empty() || changes_.back().level != level) {
            changes_.push_back({now, level});
        }
    }

    std::unique_ptr<Policy> policy_;
    bool hasLitLevelZero_;
    int levels_;
    long timers_ = 0;
    std::vector<LevelChange> changes_;
};

} // namespace

Result<std::vector<LevelChange>> replay(const Trace& trace, Kind kind, const Parameters& parameters, int levels) {
    Start start;
    start.levels = levels;
    start.light.output = Output{0.5};
    start.hasSensor =
        std::ranges::any_of(trace.events, [](const TimedEvent& row) { return std::holds_alternative<Lux>(row.event); });
    if (kind == Kind::Auto) {
        kind = automaticKind(start.hasSensor);
    }

    Player player{kind, parameters, start};
    for (const TimedEvent& row : trace.events) {
        if (const auto ran = player.runTo(row.time); !ran) {
            return errorOf(ran);
        }
        player.handle(row);
    }
    return player.runTo(trace.end).map([&player] { return player.takeChanges(); });
}

} // namespace blfs::policy
