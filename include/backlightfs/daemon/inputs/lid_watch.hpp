#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/hw/input/input_relay.hpp"
#include "backlightfs/policy/events.hpp"

#include <map>

namespace blfs::daemon {

// Whether the lid is open, from its evdev switch. Some switches stick at "closed", so typing on the built-in keyboard
// overrules one until it next moves.
class LidWatch {
public:
    // Switches are opened on `worker`, since that runs an ACPI method.
    LidWatch(const Context& context, Worker& worker, Callback changed)
        : loop_{context.loop}, keeper_{context.keeper}, worker_{worker}, changed_{std::move(changed)} {}

    // Input devices came or went.
    void rescan();
    // The lid may have been shut meanwhile.
    void onResume();
    // The keyboard is opened only while this is set and the lid counts as shut.
    void setHeedsTyping(bool heeds);

    // Nothing on a machine with no lid.
    [[nodiscard]] std::optional<policy::Lid> state() const { return state_; }

private:
    struct Source {
        hw::InputRelay relay;
        std::optional<Watch> watch{};
    };
    using Sources = std::map<std::string, Source>;
    enum class Kind { Switch, Keyboard };

    // Opens and watches the devices of that kind that are not open yet.
    void openNew(Kind kind);
    // Asks the switches, which may have moved unheard.
    void refresh();
    void onSwitch(const std::string& node);
    void set(std::optional<bool> closed);
    [[nodiscard]] bool awaitsTyping() const { return heedsTyping_ && state_ == policy::Lid::Closed; }
    void updateKeyboards();
    void onKeys(const std::string& node);

    Loop& loop_;
    std::shared_ptr<link::Keeper> keeper_;
    Worker& worker_;
    Callback changed_;
    Sources switches_;
    Sources keyboards_;
    bool heedsTyping_ = false;
    bool isStuck_ = false;
    Millis deafUntil_{0};
    std::optional<Millis> lastKey_;
    std::optional<policy::Lid> state_;
};

} // namespace blfs::daemon
