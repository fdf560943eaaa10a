#include "lux_window.hpp"

#include <algorithm>

namespace blfs::policy {
namespace {

constexpr Millis lookAhead{100}; // Gives the newest sample some weight at once.

// The integral of a weight that rises in a straight line from 0, a window's length ago.
double weightUpTo(Millis offset) {
    const auto x = static_cast<double>(offset.count());
    return x * (x / 2 + static_cast<double>(LuxWindow::length.count()));
}

} // namespace

void LuxWindow::add(double lux, Millis now) {
    if (samples_.empty() || samples_.back().time != now) {
        samples_.push_back({now, lux, lux, lux});
        return;
    }
    Sample& newest = samples_.back();
    newest = {now, lux, std::min(newest.least, lux), std::max(newest.most, lux)};
}

void LuxWindow::prune(Millis now) {
    const Millis cut = now - length;
    while (samples_.size() > 1 && samples_[1].time <= cut) {
        samples_.pop_front();
    }
    if (!samples_.empty()) {
        samples_.front().time = std::max(samples_.front().time, cut);
    }
}

LuxWindow::Average LuxWindow::average(Millis horizon, Millis now) const {
    // Summing differences keeps the average of steady light exact.
    const double newest = samples_.back().lux;
    double sum = 0;
    Millis end = lookAhead;
    for (auto sample = samples_.rbegin(); sample != samples_.rend() && end > -horizon; ++sample) {
        const Millis begin = std::max(sample->time - now, -horizon);
        sum += (sample->lux - newest) * (weightUpTo(end) - weightUpTo(begin));
        end = begin;
    }
    const double total = weightUpTo(lookAhead) - weightUpTo(end);
    // Each millisecond adds the greatest weight at the new end, and takes at most as much from the rest.
    const auto turnover = static_cast<double>(2 * (length + lookAhead).count());
    return {newest + sum / total, turnover / total};
}

double LuxWindow::spread() const {
    const auto [least, most] = std::ranges::minmax_element(samples_, {}, &Sample::lux);
    return most->lux - least->lux;
}

std::optional<Millis> LuxWindow::beyondSince(Direction direction, double threshold) const {
    const auto isBeyond = [=](double lux) {
        return direction == Direction::Brighter ? lux > threshold : lux < threshold;
    };
    std::optional<Millis> since;
    for (auto sample = samples_.rbegin(); sample != samples_.rend() && isBeyond(sample->lux); ++sample) {
        since = sample->time;
        if (!isBeyond(sample->least) || !isBeyond(sample->most)) {
            break;
        }
    }
    return since;
}

} // namespace blfs::policy
