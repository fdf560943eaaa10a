#include "ambient_filter.hpp"

#include "../policies.hpp"

#include <cmath>

namespace blfs::policy {
namespace {

constexpr Millis fastHorizon{2000};
constexpr Millis slowHorizon = androidWindow;

} // namespace

bool AmbientFilter::sample(Lux lux, Millis now) {
    history.add(std::clamp(lux.value, -brightestSample, brightestSample), now);
    return evaluate(now);
}

bool AmbientFilter::evaluate(Millis now) {
    nextLook.reset();
    if (history.empty()) {
        return false;
    }
    history.dropBefore(now - androidWindow);
    bool accepted = !believed;
    if (!believed) {
        if (now < warmAt()) {
            nextLook = warmAt();
            return false;
        }
        accept(now);
    }
    auto brighter = outlook(Direction::Brighter, now);
    auto darker = outlook(Direction::Darker, now);
    const auto counts = [now](const auto& change) {
        return change && change->debouncedAt <= now && change->averagesNeedMs == 0;
    };
    if (counts(brighter) || counts(darker)) {
        accept(now);
        if (history.spread() == 0) {
            return true; // Only the same value could be accepted again.
        }
        accepted = true;
        brighter = outlook(Direction::Brighter, now);
        darker = outlook(Direction::Darker, now);
    }
    nextLook = planLook(brighter, darker, now);
    return accepted;
}

void AmbientFilter::accept(Millis now) {
    believed = Lux{std::max(history.average(fastHorizon, now).lux, 0.0)};
}

std::optional<AmbientFilter::Outlook> AmbientFilter::outlook(Direction direction, Millis now) const {
    const bool brighter = direction == Direction::Brighter;
    const double threshold = brighter ? band().high : band().low;
    const auto since = history.beyondSince(direction, band());
    if (debounce(direction) > androidWindow || (!since && debounce(direction) > Millis{0})) {
        return std::nullopt;
    }
    Outlook result{since.value_or(now) + debounce(direction)};
    if (result.debouncedAt > now) {
        return result;
    }
    const double spread = history.spread();
    for (const Millis horizon : {fastHorizon, slowHorizon}) {
        const auto average = history.average(horizon, now);
        if (const double gap = brighter ? threshold - average.lux : average.lux - threshold; gap > 0) {
            result.averagesNeedMs =
                std::max(result.averagesNeedMs, spread > 0 ? gap / (spread * average.maxDrift) : HUGE_VAL);
        }
    }
    return result;
}

// Android looks again when a debounce ends and, once one has, every sample period for ever. Only the looks that could
// accept something are kept, so steady light needs no timer.
std::optional<Millis> AmbientFilter::planLook(std::optional<Outlook> brighter, std::optional<Outlook> darker,
                                              Millis now) const {
    const bool polling = (brighter && brighter->debouncedAt <= now) || (darker && darker->debouncedAt <= now);
    const auto lookFor = [&](const std::optional<Outlook>& change) -> std::optional<Millis> {
        if (!change || std::isinf(change->averagesNeedMs)) {
            return std::nullopt;
        }
        if (!polling) {
            return change->debouncedAt;
        }
        const double averagesMs = std::min(change->averagesNeedMs, static_cast<double>(slowHorizon.count()));
        const Millis wait =
            std::max({change->debouncedAt - now, Millis{static_cast<Millis::rep>(averagesMs)}, Millis{1}});
        const Millis period = std::max(parameters().sample, Millis{1});
        return now + (wait + period - Millis{1}) / period * period;
    };
    return earlier(lookFor(brighter), lookFor(darker));
}

} // namespace blfs::policy
