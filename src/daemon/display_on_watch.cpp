#include "backlightfs/daemon/display_on_watch.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

namespace blfs::daemon {

void DisplayOnWatch::look() {
    constexpr Millis lookEvery{400};
    const display::Source& source = display_.source();
    if (looking_ || Loop::now() < nextLook_ || !source.isPanel() || !source.device || !source.device->connector) {
        return;
    }
    looking_ = true;
    nextLook_ = Loop::now() + lookEvery;
    display_.worker().run([connector = *source.device->connector] { return hw::connectorState(connector); },
                          [this](hw::Lit state) { onState(state == hw::Lit::Off); });
}

void DisplayOnWatch::onState(bool off) {
    constexpr Millis firmwareActsWithin{1000};
    looking_ = false;
    const bool cameOn = std::exchange(off_, off) && !off;
    if (cameOn) {
        restore();
    }
    // Where the firmware has the light, this is likely enough to be worth waking for.
    if ((off || cameOn) && display_.source().device->type != "raw") {
        timer_.start(firmwareActsWithin, [this] {
            nextLook_ = {};
            off_ ? look() : restore();
        });
    }
}

void DisplayOnWatch::restore() {
    display_.noticeOtherWriters();
    display_.rewrite();
}

} // namespace blfs::daemon
