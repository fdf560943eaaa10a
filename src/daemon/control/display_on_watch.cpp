#include "backlightfs/daemon/control/display_on_watch.hpp"

namespace blfs::daemon {

void DisplayOnWatch::poll() {
    constexpr Millis leastInterval{400};
    const hw::Source& source = controller_.setup().source;
    if (!polling_ && timer_.now() >= nextPoll_ && source.isPanel() && source.device && source.device->connector) {
        polling_ = true;
        nextPoll_ = timer_.now() + leastInterval;
        probe_.isConnectorOff(*source.device->connector, [this](bool off) { onState(off); });
    }
}

void DisplayOnWatch::onState(bool off) {
    constexpr Millis firmwareActsWithin{1000};
    polling_ = false;
    const bool cameOn = std::exchange(off_, off) && !off;
    if (cameOn) {
        restore();
    }
    // Where a reset is likely, it is worth waking for.
    if ((off || cameOn) && controller_.traits().resetByFirmware) {
        timer_.start(firmwareActsWithin, [this] {
            nextPoll_ = {};
            if (off_) {
                poll();
            } else {
                restore();
            }
        });
    }
}

void DisplayOnWatch::restore() {
    controller_.noticeOtherWriters();
    controller_.rewrite();
}

} // namespace blfs::daemon
