#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlightfs/policy/events.hpp"

#include <map>

namespace blfs::daemon {

// Whether the lid is open, from its evdev switch.
class LidWatch {
public:
    // Switches are opened on `worker`, since that runs an ACPI method.
    LidWatch(Loop& loop, Worker& worker, Callback changed)
        : loop_{loop}, worker_{worker}, changed_{std::move(changed)} {}

    // Input devices came or went.
    void rescan();
    // Asks the switches, which may have moved unheard.
    void refresh();

    // Nothing on a machine with no lid.
    [[nodiscard]] std::optional<policy::Lid> state() const { return state_; }

private:
    struct Switch {
        Fd file;
        std::optional<Watch> watch{};
    };

    void onReadable(const std::string& node);
    void set(std::optional<bool> closed);

    Loop& loop_;
    Worker& worker_;
    Callback changed_;
    std::map<std::string, Switch> switches_;
    std::optional<policy::Lid> state_;
};

} // namespace blfs::daemon
