#pragma once

#include "bus.hpp"
#include "daemon_client.hpp"

namespace blfs::agent {

// Serves our GNOME Shell extension on the session's bus, so that the shell itself never waits for the daemon.
class Gnome {
public:
    Gnome(Bus& session, DaemonClient& daemon, Callback changed);
    Gnome(const Gnome&) = delete;
    Gnome& operator=(const Gnome&) = delete;

    // Tells the extension of what has changed.
    void update();
    // Desktop::None if nothing shows that this is GNOME.
    [[nodiscard]] DesktopStanding standing() const;

private:
    struct Methods;

    // What the extension is shown of a light.
    struct Slider {
        std::string name;
        std::string label;
        std::string connector;
        bool isMonitor;
        int level;
        int max;
        bool operator==(const Slider&) const = default;
    };

    void lookAtShell();
    void onReport(const std::string& sender, std::optional<DesktopState> state);
    [[nodiscard]] Result<> send(std::string_view verb, const std::string& name, std::optional<double> level);

    Bus& session_;
    DaemonClient& daemon_;
    Callback changed_;
    std::vector<Slider> sliders_;
    std::string automatic_;
    std::optional<DesktopState> reported_;
    std::optional<DesktopState> seen_; // Without the extension.
    Handle extensionWatch_;
    std::array<Handle, 2> shellWatches_;
    std::unique_ptr<sd_bus_slot, sd_bus_slot* (*)(sd_bus_slot*)> object_{nullptr, sd_bus_slot_unref};
};

inline constexpr const char* agentName = "org.backlightfs.Agent";

} // namespace blfs::agent
