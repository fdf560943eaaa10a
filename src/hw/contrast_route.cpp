#include "backlightfs/hw/contrast_route.hpp"

#include <algorithm>
#include <utility>

namespace blfs::hw {
namespace {

// Some monitors are black at 0, so it ends at a third of the user's, and never goes below a tenth of the scale.
int contrastAt(Contrast own, int depth) {
    const int least = std::min(own.value, std::max((own.value + 2) / 3, (own.max + 9) / 10));
    return own.value - ((own.value - least) * depth + contrastSteps - 1) / contrastSteps;
}

// A monitor that has not been seen to take a value exactly may have rounded it.
bool isOurContrast(Contrast found, const config::LoweredContrast& lowered) {
    const int rounding = lowered.read == lowered.sent ? 0 : found.max / 20;
    return found.value == lowered.read || std::abs(found.value - lowered.sent) <= rounding;
}

} // namespace

ContrastRoute::ContrastRoute(std::shared_ptr<Route> plain, std::optional<Lowered> lowered, Owner owner)
    : Route{{.minRaw = rawBelow(plain->levels().maxRaw, contrastSteps), .maxRaw = plain->levels().maxRaw}},
      plain_{std::move(plain)}, control_{*plain_->contrast()}, owner_{std::move(owner)}, lowered_{lowered} {}

// The contrast is lowered only once the brightness is down. A contrast that cannot be put back holds up no brightness.
Result<> ContrastRoute::send(Raw raw) {
    const auto before = std::exchange(sent_, std::nullopt);
    if (depthOf(raw) == 0 || !mayLower_) {
        owner_.onOutcome(restore());
    }
    if (auto written = holdsBrightness(raw, before) ? Result<>{} : plain_->write(brightnessOf(raw)); !written) {
        return written;
    }
    sent_ = raw;
    if (const int depth = depthWanted(); depth > 0) {
        owner_.onOutcome(lower(depth, before == raw));
    }
    return {};
}

void ContrastRoute::tryAgain() {
    owner_.onOutcome(depthWanted() > 0 ? lower(depthWanted(), false) : restore());
}

// Spares a Set where only the contrast moves. The same value comes twice only if the monitor may have lost it.
bool ContrastRoute::holdsBrightness(Raw raw, std::optional<Raw> before) {
    const Raw other = before.value_or(brightnessOf(raw));
    if (other == raw || brightnessOf(other) != brightnessOf(raw)) {
        return false;
    }
    const auto reading = plain_->readBack();
    return reading ? Raw{*reading} == brightnessOf(raw) : before && reading.error().code == ENOTSUP;
}

Result<> ContrastRoute::lower(int depth, bool isRewrite) {
    const auto found = look();
    if (!found) {
        return found.error().code == ENOTSUP ? Result<>{} : errorOf(found);
    }
    const int own = lowered_ ? lowered_->own : found->value;
    const Lowered next{own, contrastAt({own, found->max}, depth), found->value};
    if (next.sent == own || !mayLower_) {
        return restore();
    }
    if (lowered_ && hasLanded_ && lowered_->sent == next.sent && (found->value == next.sent || !isRewrite)) {
        return {};
    }
    // Whenever this process ends, the record tells what the monitor may read from what the user has chosen.
    if (const auto kept = owner_.keep(next); !kept) {
        owner_.note(lowered_);
        static_cast<void>(restore());
        return failure("your own contrast cannot be saved, so it is not lowered: {}", kept.error().message);
    }
    lowered_ = next;
    putBacksLeft_ = mostPutBacks;
    auto sent = control_.set(next.sent);
    hasLanded_ = sent.has_value();
    // A monitor may round the value, keep to a least of its own, or go on reporting an old one.
    if (const auto after = sent.and_then([this] { return control_.get(); }); after && after->value <= own) {
        lowered_->read = after->value;
        owner_.note(lowered_);
    }
    return sent;
}

// The record stays until the monitor shows the user's contrast, since one that is waking may ignore a Set.
Result<> ContrastRoute::restore() {
    if (lowered_) {
        static_cast<void>(look());
    }
    if (!lowered_) {
        return {};
    }
    const int own = lowered_->own;
    if (putBacksLeft_ > 0) {
        hasLanded_ = false;
        if (auto sent = control_.set(own); !sent) {
            return sent;
        }
        --putBacksLeft_;
        if (const auto after = control_.get(); after && after->value == own) {
            endLowering();
            return {};
        }
    }
    return failure("the monitor does not show its contrast of {} again", own);
}

void ContrastRoute::endLowering() {
    lowered_.reset();
    owner_.note(lowered_);
}

Result<Contrast> ContrastRoute::look() {
    auto found = control_.get();
    if (found || found.error().code == ENOTSUP) {
        owner_.onAnswer(found.has_value());
    }
    if (found && lowered_ && !isOurContrast(*found, *lowered_)) {
        endLowering();
    }
    return found;
}

Result<int> ContrastRoute::readBack() {
    auto brightness = plain_->readBack();
    if (!brightness || !sent_ || depthOf(*sent_) == 0) {
        return brightness;
    }
    if (Raw{*brightness} != brightnessOf(*sent_)) {
        sent_ = lowered_ ? sent_ : std::nullopt; // While it is lowered, a slow monitor may yet get there.
        return brightness;
    }
    if (lowered_ && look() && !lowered_) {
        sent_ = brightnessOf(*sent_);
    }
    return sent_->value;
}

void ContrastRoute::putBack() {
    sent_.reset();
    tryAgain();
}

void ContrastRoute::abandon() {
    if (lowered_) {
        control_.setIfStillThere(lowered_->own);
    }
}

} // namespace blfs::hw
