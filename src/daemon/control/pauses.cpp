#include "backlightfs/daemon/control/pauses.hpp"

namespace blfs::daemon {

Result<> addPause(std::vector<config::Pause>& pauses, const config::Pause& pause, Surroundings& around) {
    std::erase_if(pauses, [&](const config::Pause& other) {
        return other.process == pause.process || (other.until != 0 && other.until <= around.wallClock()) ||
               (other.process != 0 && !around.machine.watchProcess(other, [] {}));
    });
    if (pauses.size() == config::mostPauses) {
        return systemFailure(EBUSY, "{} pauses are under way", config::mostPauses);
    }
    pauses.push_back(pause);
    return {};
}

void PauseWatch::watch(const config::Pause& pause) {
    using Seconds = std::chrono::duration<double>;
    constexpr Seconds longest = std::chrono::days{366};
    Watched& watched = watched_.emplace_back(Watched{pause});
    if (pause.until != 0) {
        watched.end =
            timer_.now() + std::chrono::ceil<Millis>(std::min(Seconds{pause.until - around_.wallClock()}, longest));
    }
    if (pause.process != 0) {
        watched.process = around_.machine.watchProcess(pause, [this, &watched] {
            watched.end = timer_.now();
            update();
        });
        watched.end = watched.process ? watched.end : timer_.now();
    }
}

void PauseWatch::update() {
    for (const config::Pause& pause : pauses_) {
        if (std::ranges::count(watched_, pause, &Watched::pause) == 0) {
            watch(pause);
        }
    }
    std::erase_if(watched_, [this](const Watched& watched) {
        return watched.end <= timer_.now() || std::ranges::count(pauses_, watched.pause) == 0;
    });
    std::erase_if(pauses_, [this](const config::Pause& pause) {
        return std::ranges::count(watched_, pause, &Watched::pause) == 0;
    });

    timer_.cancel();
    if (const auto next = std::ranges::min_element(watched_, {}, &Watched::end);
        next != watched_.end() && next->end != Millis::max()) {
        timer_.start(next->end - timer_.now(), [this] { update(); });
    }
    changed_();
}

std::optional<Millis> PauseWatch::remaining() const {
    const auto last = std::ranges::max_element(watched_, {}, &Watched::end);
    return last != watched_.end() && last->end != Millis::max() ? std::optional{last->end - timer_.now()}
                                                                : std::nullopt;
}

} // namespace blfs::daemon
