#include "backlightfs/daemon/inputs/lid_watch.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/input/input.hpp"

#include <fcntl.h>

#include <algorithm>
#include <set>

namespace blfs::daemon {
namespace {

// A lid may press keys as it shuts, or a single one later.
constexpr Millis shuttingTakes{2000};
constexpr Millis nextKeyWithin{10000};

using OpenedInputs = std::map<std::string, Fd>;

OpenedInputs openInputs(bool hw::InputDevice::* kind, const std::set<std::string>& open) {
    OpenedInputs opened;
    for (const hw::InputDevice& device : hw::listInputDevices()) {
        if (!(device.*kind) || open.contains(device.node)) {
            continue;
        }
        if (auto file = openFile(device.node, O_RDONLY | O_NONBLOCK)) {
            opened[device.node] = std::move(*file);
        }
    }
    return opened;
}

std::set<std::string> nodesOf(const auto& sources) {
    std::set<std::string> nodes;
    for (const auto& [node, source] : sources) {
        nodes.insert(node);
    }
    return nodes;
}

} // namespace

void LidWatch::rescan() {
    const auto job = [open = nodesOf(switches_)] {
        OpenedInputs opened = openInputs(&hw::InputDevice::lid, open);
        for (const auto& [node, file] : opened) {
            hw::hearOnlySwitches(file.get());
        }
        return opened;
    };
    worker_.run(job, [this](OpenedInputs opened) {
        for (auto& [node, file] : opened) {
            if (Source& lid = switches_[node]; !lid.file) {
                lid.file = std::move(file);
                lid.watch.emplace(loop_, lid.file.get(), [this, name = node] { onReadable(name); });
            }
        }
        opened.empty() ? changed_() : refresh();
    });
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
    if (!awaitsTyping()) {
        std::ranges::for_each(nodesOf(keyboards_), std::bind_front(&LidWatch::closeKeyboard, this));
        lastKey_.reset();
        return;
    }
    worker_.run([open = nodesOf(keyboards_)] { return openInputs(&hw::InputDevice::builtInKeyboard, open); },
                [this](OpenedInputs opened) {
                    for (auto& [node, file] : opened) {
                        if (Source& keyboard = keyboards_[node]; !keyboard.file) {
                            keyboard.file = std::move(file);
                            keyboard.watch.emplace(loop_, keyboard.file.get(), [this, name = node] { onKeys(name); });
                        }
                    }
                    if (!awaitsTyping()) {
                        updateKeyboards();
                    }
                    changed_();
                });
}

// Closing may wait for USB.
void LidWatch::closeKeyboard(const std::string& node) {
    auto keyboard = keyboards_.extract(node);
    keyboard.mapped().watch.reset();
    worker_.submit([file = std::make_shared<Fd>(std::move(keyboard.mapped().file))] { *file = {}; }, [] {});
}

void LidWatch::onKeys(const std::string& node) {
    const auto input = hw::drainInput(keyboards_.at(node).file.get(), CLOCK_REALTIME);
    if (!input) {
        return closeKeyboard(std::string{node});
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
        closed = closed.value_or(true) &&
                 hw::lidIsClosed(lid.file.get()).value_or(isStuck_ || state_ == policy::Lid::Closed);
    }
    set(closed);
}

void LidWatch::onReadable(const std::string& node) {
    const auto lid = switches_.find(node);
    const auto input = hw::drainInput(lid->second.file.get(), CLOCK_REALTIME);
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
