#include "backlightfs/daemon/inputs/lid_watch.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/input/input.hpp"

#include <set>

namespace blfs::daemon {
namespace {

// A lid may press keys as it shuts, or a single one later.
constexpr Millis shuttingTakes{2000};
constexpr Millis nextKeyWithin{10000};

} // namespace

void LidWatch::openNew(Kind kind) {
    Sources& sources = kind == Kind::Switch ? switches_ : keyboards_;
    std::set<std::string> open;
    for (const auto& [node, source] : sources) {
        open.insert(node);
    }
    const auto job = [kind, open, keeper = keeper_] {
        std::map<std::string, hw::InputRelay> opened;
        for (const hw::InputDevice& device : hw::listInputDevices()) {
            if (!(kind == Kind::Switch ? device.lid : device.builtInKeyboard) || open.contains(device.node)) {
                continue;
            }
            if (auto relay = hw::InputRelay::open(*keeper, device.node, kind == Kind::Switch)) {
                opened[device.node] = std::move(*relay);
            }
        }
        return opened;
    };
    const auto onReadable = kind == Kind::Switch ? &LidWatch::onSwitch : &LidWatch::onKeys;
    worker_.run(job, [this, &sources, onReadable, kind](std::map<std::string, hw::InputRelay> opened) {
        for (auto& [node, relay] : opened) {
            if (Source& source = sources[node]; !source.watch) {
                source.relay = std::move(relay);
                source.watch.emplace(loop_, source.relay.fd(), std::bind_front(onReadable, this, node));
            }
        }
        if (kind == Kind::Switch && !opened.empty()) {
            return refresh();
        }
        // The lid may have opened meanwhile.
        if (!awaitsTyping()) {
            updateKeyboards();
        }
        changed_();
    });
}

void LidWatch::rescan() {
    openNew(Kind::Switch);
    updateKeyboards();
}

void LidWatch::onResume() {
    isStuck_ = false;
    refresh();
}

void LidWatch::setHeedsTyping(bool heeds) {
    if (std::exchange(heedsTyping_, heeds) != heeds) {
        updateKeyboards();
    }
}

void LidWatch::updateKeyboards() {
    if (awaitsTyping()) {
        return openNew(Kind::Keyboard);
    }
    keyboards_.clear();
    lastKey_.reset();
}

void LidWatch::onKeys(const std::string& node) {
    const auto input = keyboards_.at(node).relay.drain();
    if (!input) {
        keyboards_.erase(std::string{node});
        return;
    }
    const Millis now = loop_.now();
    if (input->keysTyped == 0 || now < deafUntil_) {
        return;
    }
    const auto before = std::exchange(lastKey_, now);
    if (input->keysTyped > 1 || (before && now - *before <= nextKeyWithin)) {
        log::info("the lid's switch says closed, but someone types on the built-in keyboard; taking the lid as open");
        isStuck_ = true;
        set(true);
    }
}

// Where two switches disagree the lid counts as open, which does less harm if it is wrong.
void LidWatch::refresh() {
    std::optional<bool> closed;
    for (const auto& [node, lid] : switches_) {
        closed = closed.value_or(true) && lid.relay.lidIsClosed().value_or(isStuck_ || state_ == policy::Lid::Closed);
    }
    set(closed);
}

void LidWatch::onSwitch(const std::string& node) {
    const auto lid = switches_.find(node);
    const auto input = lid->second.relay.drain();
    if (!input) {
        switches_.erase(lid);
    }
    if (!input || input->lostEvents) {
        refresh();
    } else if (input->lidClosed) {
        isStuck_ = false;
        deafUntil_ = loop_.now() + shuttingTakes;
        set(input->lidClosed);
    }
}

void LidWatch::set(std::optional<bool> closed) {
    isStuck_ = isStuck_ && closed == true;
    const policy::Lid lid = closed == true && !isStuck_ ? policy::Lid::Closed : policy::Lid::Open;
    const auto before = std::exchange(state_, closed ? std::optional{lid} : std::nullopt);
    if (state_ != before) {
        updateKeyboards();
    }
    changed_();
}

} // namespace blfs::daemon
