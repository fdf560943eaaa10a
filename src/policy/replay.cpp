#include "backlightfs/policy/replay.hpp"

#include "backlightfs/policy/host.hpp"
#include "backlightfs/policy/levels.hpp"
#include "policies.hpp"

namespace blfs::policy {
namespace {

// A policy's timers stop by themselves unless its settings make the light change without end.
constexpr long maxTimers = 5'000'000;

// The daemon reads the sensor within this time of having a use for it again.
constexpr Millis freshSampleWithin{2000};

// Stands in for the daemon's clock, sensor and light.
class Player {
public:
    Player(Kind kind, const Parameters& parameters, Start start)
        : kind_{kind}, type_{typeOf(kind)}, start_{std::move(start)}, policy_{parameters, memory_} {
        policy_.launch(kind, start_);
        record(start_.now);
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

    // Returns whether the policy is now without a sample of the light.
    [[nodiscard]] bool handle(const TimedEvent& row) {
        const Event& event = row.event;
        const bool lidWasClosed = start_.lid == Lid::Closed;
        const bool wasPaused = paused_;
        std::visit([this](const auto& alternative) { note(alternative); }, event);
        const bool restarts = std::holds_alternative<Restart>(event);
        const bool resumes = std::holds_alternative<Resume>(event);
        if (restarts || paused_ != wasPaused) {
            relaunch(row.time, restarts);
        } else if (resumes) {
            policy_->resume(row.time);
        } else if (!lidWasClosed || !std::holds_alternative<Lux>(event)) {
            policy_.handle(event, row.time);
        }
        record(row.time);
        return restarts || resumes || (wasPaused && !paused_) || (lidWasClosed && start_.lid == Lid::Open);
    }

    void repeatLastSample(Millis now) {
        if (lux_ && start_.lid == Lid::Open) {
            policy_->handle(*lux_, now);
            record(now);
        }
    }

    // A sample that holds for long stands for many reads, which `learned` needs to believe a first one.
    void confirmLastSample(Millis now) {
        if (type_.doubtsFirstSample) {
            repeatLastSample(now);
        }
    }

    [[nodiscard]] std::vector<LevelChange> takeChanges() { return std::move(changes_); }

private:
    void note(Lux lux) { lux_ = lux; }
    void note(Lid lid) { start_.lid = lid; }
    void note(Power power) { start_.power = power; }
    void note(Pause pause) { paused_ = pause == Pause::On; }
    void note(const auto& /*other*/) {}

    // A restart in a trace is a new boot.
    void relaunch(Millis now, bool restarts) {
        if (restarts) {
            policy_.stop(now);
            memory_ = {memory_.preferences};
        }
        start_.now = now;
        start_.takesOver = !restarts;
        policy_.launch(paused_ ? Kind::Manual : kind_, start_);
        if (!policy_->target() && !changes_.empty()) {
            recordLight(start_.light, now);
        }
    }

    void record(Millis now) {
        const auto target = policy_->target();
        if (!target) {
            return;
        }
        if (policy_->screen() == Screen::On && !target->light.off) {
            start_.light = target->light;
        }
        recordLight(target->light, now);
    }

    void recordLight(Lighting light, Millis now) {
        const int level = type_.hasLitLevelZero && light.output.value <= 0 ? 0 : levelOf(light, start_.levels);
        if (!changes_.empty() && changes_.back().time == now) {
            changes_.pop_back();
        }
        if (changes_.empty() || changes_.back().level != level) {
            changes_.push_back({now, level});
        }
    }

    Kind kind_;
    PolicyType type_;
    Start start_; // For the next policy.
    Memory memory_;
    Host policy_;
    std::optional<Lux> lux_;
    bool paused_ = false;
    long timers_ = 0;
    std::vector<LevelChange> changes_;
};

bool isSample(const TimedEvent& row) {
    return std::holds_alternative<Lux>(row.event);
}

} // namespace

Result<std::vector<LevelChange>> replay(const Trace& trace, Kind kind, const Parameters& parameters, int levels,
                                        const Calendar& calendar) {
    constexpr Millis longestSchedule = std::chrono::years{10};
    if (kind == Kind::Schedule && trace.end > longestSchedule) {
        return badInput("a schedule is replayed for ten years at most; shorten the trace");
    }
    Start start;
    start.calendar = [calendar] { return calendar; };
    start.levels = levels;
    start.light.output = Output{0.5};
    start.hasSensor = std::ranges::any_of(trace.events, isSample);
    if (kind == Kind::Auto) {
        kind = automaticKind(start.hasSensor);
    }

    Player player{kind, parameters, start};
    auto nextSample = trace.events.begin();
    for (auto row = trace.events.begin(); row != trace.events.end(); ++row) {
        if (const auto ran = player.runTo(row->time); !ran) {
            return errorOf(ran);
        }
        const bool lacksSample = player.handle(*row);
        nextSample = std::find_if(std::max(std::next(row), nextSample), trace.events.end(), isSample);
        const Millis gap = nextSample == trace.events.end() ? Millis::max() : nextSample->time - row->time;
        if (lacksSample && gap > freshSampleWithin) {
            player.repeatLastSample(row->time);
        }
        if ((lacksSample || isSample(*row)) && gap > longestWildSample) {
            player.confirmLastSample(row->time);
        }
    }
    return player.runTo(trace.end).map([&player] { return player.takeChanges(); });
}

} // namespace blfs::policy
