#include "backlightfs/daemon/control/contrast_watch.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/display/contrast_part.hpp"

namespace blfs::daemon {
namespace {

double contrastPercentIn(const config::DisplayConfig& config) {
    return display::wantsContrast(config) ? config.contrastBelowPercent : 0;
}

} // namespace

ContrastWatch::ContrastWatch(Scheduler& scheduler, RecordKeeper& records, DisplayController& controller,
                             ContrastPort* port, const config::DisplayConfig& opened)
    : records_{records}, controller_{controller}, port_{port}, percentAskedFor_{contrastPercentIn(opened)},
      retry_{scheduler} {
    if (port_ != nullptr) {
        port_->connect(*this);
    }
    onSettingsChanged();
    putBack();
}

void ContrastWatch::putBack() {
    if (port_ != nullptr && (records_.book.records.at(identity()).contrast || !failure_.empty())) {
        port_->putBack();
    }
}

void ContrastWatch::onOutcome(const Result<>& outcome) {
    constexpr int mostRetries = 9; // In about four minutes. Any later write tries again.
    if (outcome) {
        failure_.clear();
        retries_ = 0;
        return retry_.reset();
    }
    if (std::exchange(failure_, outcome.error().message).empty()) {
        log::warning("{}: {}", controller_.setup().source.name, failure_);
    }
    if (!closed_ && !retry_.pending() && retries_ < mostRetries) {
        ++retries_;
        retry_.start(false, [this] { port_->tryAgain(); });
    }
}

void ContrastWatch::onSettingsChanged() {
    const double percent = contrastPercentIn(controller_.setup().config);
    if (std::exchange(percentAskedFor_, percent) != percent && percent > 0 && port_ != nullptr) {
        targetWhenAsked_ = controller_.target();
        port_->ask();
    }
}

// A value that was written before the answer came was meant for the slider as it turns out to be.
void ContrastWatch::onAnswer(bool hasContrast) {
    const Slider target = controller_.target();
    const bool wasWritten = std::exchange(targetWhenAsked_, std::nullopt).value_or(target) != target;
    display::DriverModel model = controller_.setup().model;
    if (closed_ || std::exchange(model.hasContrast, hasContrast) == hasContrast) {
        return;
    }
    if (auto setup = controller_.setup().with(model)) {
        using Keep = DisplayController::Keep;
        controller_.reconfigure(std::move(*setup), wasWritten ? Keep::Slider : Keep::Light);
    }
}

void ContrastWatch::keep(const std::optional<config::LoweredContrast>& lowered, const Done& done) {
    records_.book.records.at(identity()).contrast = lowered;
    records_.save(identity(), done);
}

void ContrastWatch::close(bool isDaemonEnding) {
    closed_ = true;
    if (port_ != nullptr) {
        port_->close(isDaemonEnding);
    }
}

} // namespace blfs::daemon
