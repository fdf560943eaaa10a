#include "backlightfs/daemon/inputs/lid_watch.hpp"

#include "backlightfs/hw/input/input.hpp"

#include <fcntl.h>

#include <set>

namespace blfs::daemon {
namespace {

std::map<std::string, Fd> openLidSwitches(const std::set<std::string>& open) {
    std::map<std::string, Fd> opened;
    for (const hw::InputDevice& device : hw::listInputDevices()) {
        if (!device.lid || open.contains(device.node)) {
            continue;
        }
        if (auto file = openFile(device.node, O_RDONLY | O_NONBLOCK)) {
            hw::hearOnlySwitches(file->get());
            opened[device.node] = std::move(*file);
        }
    }
    return opened;
}

} // namespace

void LidWatch::rescan() {
    std::set<std::string> open;
    for (const auto& [node, lid] : switches_) {
        open.insert(node);
    }
    worker_.run([open] { return openLidSwitches(open); },
                [this](std::map<std::string, Fd> opened) {
                    for (auto& [node, file] : opened) {
                        if (Switch& lid = switches_[node]; !lid.file) {
                            lid.file = std::move(file);
                            lid.watch.emplace(loop_, lid.file.get(), [this, name = node] { onReadable(name); });
                        }
                    }
                    opened.empty() ? changed_() : refresh();
                });
}

// Where two switches disagree the lid counts as open, which does less harm if it is wrong.
void LidWatch::refresh() {
    std::optional<bool> closed;
    for (const auto& [node, lid] : switches_) {
        closed = closed.value_or(true) && hw::lidIsClosed(lid.file.get()).value_or(state_ == policy::Lid::Closed);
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
        set(input->lidClosed);
    }
}

void LidWatch::set(std::optional<bool> closed) {
    state_ = closed ? std::optional{*closed ? policy::Lid::Closed : policy::Lid::Open} : std::nullopt;
    changed_();
}

} // namespace blfs::daemon
