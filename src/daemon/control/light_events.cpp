// What a light does when something happens to its hardware.
#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {

void Light::refreshForReader(const Callback& then) {
    lit_->controller_.noticeOtherWriters();
    // A mirror may be dropped while its panel is being read, so it answers now, and is notified of any change.
    if (mirrors()) {
        then();
    }
    lit_->levelWatch_.refreshForReader(mirrors() ? [] {} : then);
    lit_->onWatch_.poll();
}

void Light::onUevent(bool isHotkey, bool mayBeFirmware) {
    controller_.noticeOtherWriters();
    if (isHotkey) {
        policy_.noteHotkey();
    }
    if (mayBeFirmware) {
        levelWatch_.refresh();
    }
}

void Light::onLedWritten(bool byFirmware) {
    levelWatch_.onAnnounced(byFirmware);
    if (byFirmware) {
        policy_.noteHotkey();
    }
}

void Light::onConnectorsChanged() {
    verifier_.recheck();
    onWatch_.poll();
}

// A monitor is asked, so that an earlier press of its buttons is not undone after the suspend.
void Light::beforeSleep(const Done& done) {
    if (!record_.wasSetHere || levelWatch_.mayHaveForgotten()) {
        return done({});
    }
    const auto onAsked = [this, done] {
        if (record_.wasSetHere) {
            levelWatch_.expectForgetting();
        }
        done({});
    };
    afterLooking(onAsked, done);
}

void Light::checkMonitorAfterSleep() {
    if (record_.wasSetHere) {
        levelWatch_.checkAfterSleep();
    }
}

void Light::afterSleep() {
    const bool leftAlone = traits().policyBorrowsLevel && policy_.kind() == policy::Kind::Manual;
    if (!traits().external && !source().dead && !leftAlone) {
        controller_.rewrite();
    }
    checkMonitorAfterSleep();
    policy_.resume();
    pauses_.update();
    follower_.moveSoon();
}

} // namespace blfs::daemon
