#pragma once

#include "backlightfs/base/desktop.hpp"
#include "backlightfs/base/file.hpp"
#include "event_loop.hpp"

namespace blfs::agent {

struct ServedLight {
    enum class Kind { Panel, Monitor, Keyboard };
    std::string name;
    Kind kind = Kind::Panel;
    std::string label;
    std::string connector;
    bool usesDdc = false;
    int level = 0; // What a slider should show.
    int max = 1;
    bool fading = false;
    bool manual = false;
    bool setByUs = false; // Otherwise the daemon found it at this level.
};

// All empty while there is no daemon.
struct DaemonView {
    bool active = false; // Ours is the session in front of the user.
    std::string automatic = "unavailable";
    int heldWrite = 0; // The last that the daemon has kept Plasma from making.
    std::uint64_t heldWrites = 0;
    std::vector<ServedLight> lights;

    [[nodiscard]] const ServedLight* find(std::string_view name) const;
    [[nodiscard]] const ServedLight* panel() const;
};

// The agent's line to the daemon, whichever one is running.
class DaemonClient {
public:
    // `changed` is called from the loop when view() may differ.
    DaemonClient(EventLoop& loop, Callback changed);

    void report(DesktopStanding standing);
    // One of the agent's fs::verbs.
    Result<> send(std::string_view verb, const std::string& light, std::optional<int> level);
    Result<> setAutomatic(bool on);

    [[nodiscard]] const DaemonView& view() const { return view_; }
    [[nodiscard]] bool connected() const { return static_cast<bool>(commands_); }
    [[nodiscard]] std::uint64_t daemonsLost() const { return daemonsLost_; }

private:
    void connect();
    void disconnect();
    void onChanges();
    void refresh();
    [[nodiscard]] Result<std::string> ask(std::string_view verb, std::string_view light, std::string_view argument);
    Result<> take(const Result<std::string>& view);

    EventLoop& loop_;
    Callback changed_;
    DesktopStanding standing_;
    DaemonView view_;
    std::uint64_t daemonsLost_ = 0;
    Fd mounts_;
    Fd commands_;
    Fd changes_;
    Handle watch_; // Of `changes_`, or of `mounts_` while there is no daemon.
    Throttle refreshes_;
    Timer announcement_;
};

} // namespace blfs::agent
