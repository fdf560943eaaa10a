#include "backlightfs/daemon/read_back_watch.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/display/measuring.hpp"

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using display::Origin;
using display::Verdict;

constexpr Millis settleTime = 100ms;
constexpr Millis secondLookAfter = 300ms; // Longer than any lag or ramp.
constexpr Millis firmwareFreshFor = 50ms;
constexpr Millis monitorFreshFor = 3s;
constexpr Millis readersPatience = 50ms;
constexpr Millis keysPatience = 300ms;

} // namespace

ReadBackWatch::ReadBackWatch(Context& context, Display& display)
    : context_{context}, display_{display}, lastRefresh_{display.source().monitor ? Loop::now() : 0ms},
      settledReading_{display.firstReading()}, checkTimer_{context.loop}, waitTimer_{context.loop} {
    if (settledReading_ && display.raw() && !firmwareHasTheLight()) {
        judge_.remember(*display.raw(), *settledReading_);
        if (mayBeBlankSinceTheStart(*settledReading_)) {
            checkTimer_.start(0ms, [this] { check(false); });
        }
    }
}

// On a driver that was taken at its word, a level that should be plain to see reads as none.
bool ReadBackWatch::mayBeBlankSinceTheStart(int reading) const {
    constexpr double plainToSee = 0.05;
    const display::DriverModel& known = display_.model();
    return reading == 0 && !display_.wasSet() && known.origin == Origin::Assumed && darkIsCredible_ &&
           display_.source().isPanel() && !firmwareHasTheLight() &&
           known.transfer.driveAt(*display_.raw()) > plainToSee * known.transfer.fullDrive;
}

ReadBackWatch::~ReadBackWatch() {
    releaseWaiters();
}

bool ReadBackWatch::firmwareHasTheLight() const {
    const display::Source& source = display_.source();
    return !source.traits.external && (!source.traits.viaKernel || source.device->type != "raw");
}

void ReadBackWatch::afterWrite() {
    ++writes_;
    lastWrite_ = Loop::now();
    if (display_.source().traits.external) {
        return;
    }
    settledReading_.reset();
    if (!checkTimer_.pending() || firmwareHasTheLight()) {
        checkTimer_.start(firmwareHasTheLight() ? 0ms : settleTime, [this] { check(false); });
    }
}

void ReadBackWatch::lookAgain() {
    display_.lightIfBlank();
    if (display_.model().origin == Origin::Unmeasured) {
        measurementsLeft_ = std::max(measurementsLeft_, 1);
        checkTimer_.start(secondLookAfter, [this] { check(false); });
    }
}

void ReadBackWatch::check(bool isSecondLook) {
    if (display_.paused() || !display_.raw() || display_.targetLight().off || display_.config().passesThrough()) {
        return;
    }
    if (display_.moving() || (!firmwareHasTheLight() && Loop::now() - lastWrite_ < settleTime)) {
        checkTimer_.start(settleTime, [this] { check(false); });
        return;
    }
    const auto look = [hardware = display_.hardware(), source = display_.source()] {
        Look seen{hardware.route->readBack()};
        if (hardware.sysfsRoute() != nullptr) {
            seen.lit = hardware.files->power().value_or(0) != 0 ? hw::Lit::Off : hw::displayState(*source.device);
            seen.dimsByItself = source.isAmdgpu() && hw::panelPowerSavings(*source.device) > 0;
        }
        return seen;
    };
    display_.worker().run(look, [this, raw = *display_.raw(), writes = writes_, isSecondLook](const Look& seen) {
        display_.noticeOtherWriters();
        const bool current = writes == writes_ && raw == display_.raw() && !display_.moving() && !display_.paused();
        if (current && seen.reading && seen.lit != hw::Lit::Off) {
            weigh(raw, seen, isSecondLook);
        }
    });
}

void ReadBackWatch::weigh(Raw raw, const Look& look, bool isSecondLook) {
    const int reading = *look.reading;
    const display::DriverModel& known = display_.model();
    const bool echo = std::abs(static_cast<double>(reading) - raw.value) <= 1;
    if (known.origin == Origin::Unmeasured && measurementsLeft_ > 0 && (!echo || look.lit == hw::Lit::On)) {
        --measurementsLeft_;
        measureAgain();
        return;
    }
    if (mayBeBlankSinceTheStart(reading) && look.lit == hw::Lit::On) {
        // Some drivers read 0 until their first write.
        std::exchange(rewroteFoundLevel_, true) ? escapeDarkness(raw) : display_.rewrite();
        return;
    }
    const Verdict verdict = judge_.check(known.transfer, raw, reading);
    const bool mayBeOff = echo && look.lit != hw::Lit::On && display_.source().isAmdgpu();
    darkIsCredible_ = darkIsCredible_ || reading > 0;
    // A reading that is not yet the value written may only be late.
    const bool settled = verdict == Verdict::Agrees && (!firmwareHasTheLight() || reading == raw.value);
    if (!settled && !isSecondLook) {
        checkTimer_.start(secondLookAfter, [this] { check(true); });
        return;
    }
    settledReading_ = reading;
    if (verdict == Verdict::Agrees) {
        judge_.remember(raw, reading);
    }
    if (verdict == Verdict::Agrees || mayBeOff || (look.dimsByItself && verdict != Verdict::Dark)) {
        return;
    }
    const bool isNews = contradiction_.empty();
    contradiction_ =
        fmt::format("read-back contradicts the transfer {}: raw {} read back as {}; run `backlightfs calibrate`",
                    known.transfer.name, raw.value, reading);
    if (isNews) {
        log::warning("{}: {}", display_.source().name, contradiction_);
    }
    if (isNews && known.origin == Origin::Measured) {
        measureAgain();
    } else if (verdict == Verdict::Dark && darkIsCredible_) {
        escapeDarkness(raw);
    }
}

void ReadBackWatch::measureAgain() {
    display_.pause();
    const display::MeasurementSetup study{
        display_.source(), display_.hardware(),
        display_.config(), context_.store,
        context_.guard,    [stop = display_.worker().token()](Raw) { return !stop.stop_requested(); }};
    display_.worker().run(
        [study, known = display_.model()] {
            return display::withCurrentLevelIfDark(study, display::measureQuickly(study, known));
        },
        [this](display::DriverModel known) {
            if (!contradiction_.empty() && known.transfer != display_.model().transfer) {
                contradiction_ = fmt::format("read-back contradicted the transfer {}; it was measured again",
                                             display_.model().transfer.name);
            }
            if (const auto done = display_.remap(display_.config(), std::move(known), display_.wasSet()); !done) {
                log::warning("{}", done.error().message);
            }
            display_.unpause();
            display_.lightIfBlank();
        });
}

void ReadBackWatch::escapeDarkness(Raw dark) {
    display_.pause();
    const RawRange allowed = display::allowedRange(display_.hardware().levels, display_.config());
    const auto find = [hardware = display_.hardware(), dark, least = display_.mapping().rawOf({})] {
        return display::findLitBelow(hardware, dark, least);
    };
    display_.worker().run(find, [this, dark, allowed](std::optional<Raw> lit) {
        darkIsCredible_ = lit.has_value();
        if (lit) {
            // Near the top it is an overflow, and all above it is dark too.
            const Raw last = dark.value > allowed.last.value * 0.8 ? allowed.last : dark;
            display::DriverModel known = display_.model();
            known.transfer = curve::without(std::move(known.transfer), {Raw{lit->value + 1}, last});
            static_cast<void>(display_.remap(display_.config(), std::move(known), true));
            // Or a level that was only found would be put back.
            if (!display_.wasSet()) {
                display_.set(display_.target(), 0ms, nullptr);
            }
        }
        display_.unpause();
    });
}

void ReadBackWatch::refreshForReader(Callback then) {
    // acpi_call runs any ACPI method as root; no reader gets to set that off.
    if (firmwareHasTheLight() && display_.source().route.kind != config::RouteKind::AcpiCall) {
        refresh(std::move(then));
    } else {
        then();
    }
}

void ReadBackWatch::refresh(Callback then) {
    const bool isMonitor = display_.source().traits.external;
    // Only a read-back that has followed our last write can show someone else's.
    const bool telling = settledReading_ && display_.raw() && (isMonitor || *settledReading_ == display_.raw()->value);
    const bool fresh = isMonitor ? Loop::now() - std::max(lastRefresh_, lastWrite_) < monitorFreshFor
                                 : Loop::now() - lastRefresh_ < firmwareFreshFor;
    if (!refreshing_ && telling && !fresh && !display_.moving() && !display_.paused()) {
        refreshing_ = true;
        display_.worker().run([route = display_.hardware().route] { return route->readBack(); },
                              [this, writes = writes_, start = Loop::now()](const Result<int>& reading) {
                                  slow_ =
                                      !display_.source().traits.external && Loop::now() - start > 4 * readersPatience;
                                  onFreshReading(reading, writes != writes_);
                              });
        waitTimer_.start(isMonitor ? keysPatience : readersPatience, [this] { releaseWaiters(); });
    }
    if (waitTimer_.pending() && !slow_) {
        waiters_.push_back(std::move(then));
    } else {
        then();
    }
}

void ReadBackWatch::onFreshReading(const Result<int>& reading, bool writtenSince) {
    refreshing_ = false;
    lastRefresh_ = Loop::now();
    display_.noticeOtherWriters();
    const hw::RawLevels& levels = display_.hardware().levels;
    if (reading && !writtenSince && !display_.moving() && !display_.paused() &&
        std::exchange(settledReading_, *reading) != *reading && Raw{*reading} != display_.raw() &&
        Raw{*reading} >= levels.minRaw && Raw{*reading} <= levels.maxRaw) {
        // On the other routes the user's own keys and buttons arrive this way.
        display_.adopt(Raw{*reading}, !display_.source().traits.viaKernel);
    }
    releaseWaiters();
}

void ReadBackWatch::releaseWaiters() {
    waitTimer_.cancel();
    for (const Callback& waiter : std::exchange(waiters_, {})) {
        waiter();
    }
}

} // namespace blfs::daemon
