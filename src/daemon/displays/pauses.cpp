#include "backlightfs/daemon/displays/pauses.hpp"

namespace blfs::daemon {
namespace {

using Seconds = std::chrono::duration<double>;

double wallClock() {
    return Seconds{std::chrono::system_clock::now().time_since_epoch()}.count();
}

} // namespace

Pauses::Pauses(Context& context, std::string name, PolicyRunner& policy, const config::StoredPauses& stored)
    : context_{context}, name_{std::move(name)}, policy_{policy}, timer_{context.loop}, save_{context, "the pause"} {
    save_.stopDelaying();
    for (const config::StoredPause& pause : stored.pauses) {
        if (pause.process == 0) {
            insert(pause, {});
        } else if (auto process = stored.boot == hw::bootId() ? hw::openProcess(pause.process) : failure("rebooted");
                   process && static_cast<double>(process->started) == pause.started) {
            insert(pause, std::move(process->ended));
        }
    }
    dropEnded();
}

Result<> Pauses::add(std::optional<Millis> length, std::optional<pid_t> process) {
    auto opened = process ? hw::openProcess(*process) : hw::Process{};
    if (!opened) {
        return errorOf(opened);
    }
    std::erase_if(pauses_, [&](const Pause& pause) { return pause.stored.process == process.value_or(0); });
    if (pauses_.size() == config::mostPauses) {
        return systemFailure(EBUSY, "{} pauses are under way", config::mostPauses);
    }
    insert({length ? wallClock() + Seconds{*length}.count() : 0, process.value_or(0),
            static_cast<double>(opened->started)},
           std::move(opened->ended));
    apply();
    save();
    return {};
}

void Pauses::insert(config::StoredPause stored, Fd process) {
    Pause& pause = pauses_.emplace_back();
    pause.stored = stored;
    pause.process = std::move(process);
    if (stored.until != 0) {
        constexpr Seconds longest = std::chrono::days{366};
        pause.end = timer_.now() + std::chrono::round<Millis>(std::min(Seconds{stored.until - wallClock()}, longest));
    }
    if (pause.process) {
        pause.watch.emplace(context_.loop, pause.process.get(), [this, &pause] {
            pause.end = timer_.now();
            dropEnded();
        });
    }
}

void Pauses::clear() {
    const bool wasPaused = !pauses_.empty();
    pauses_.clear();
    timer_.cancel();
    policy_.setPaused(false);
    if (wasPaused) {
        save();
    }
}

void Pauses::dropEnded() {
    const auto dropped =
        std::erase_if(pauses_, [this](const Pause& pause) { return pause.end && *pause.end <= timer_.now(); });
    apply();
    if (dropped > 0) {
        save();
    }
}

void Pauses::apply() {
    timer_.cancel();
    std::optional<Millis> next;
    for (const Pause& pause : pauses_) {
        next = pause.end && (!next || pause.end < next) ? pause.end : next;
    }
    if (next) {
        timer_.start(*next - timer_.now(), [this] { dropEnded(); });
    }
    if (policy_.paused() == pauses_.empty()) {
        policy_.setPaused(!pauses_.empty());
    }
}

void Pauses::save() {
    config::StoredPauses stored{hw::bootId(), {}};
    std::ranges::transform(pauses_, std::back_inserter(stored.pauses), &Pause::stored);
    save_.request([store = context_.store, name = name_, stored] { return store.savePauses(name, stored); });
}

std::optional<Millis> Pauses::remaining() const {
    if (pauses_.empty() || std::ranges::any_of(pauses_, [](const Pause& pause) { return !pause.end; })) {
        return std::nullopt;
    }
    return *std::ranges::max_element(pauses_, {}, &Pause::end)->end - timer_.now();
}

} // namespace blfs::daemon
