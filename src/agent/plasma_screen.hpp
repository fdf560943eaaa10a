#pragma once

#include "daemon_client.hpp"
#include "kwin.hpp"
#include "powerdevil.hpp"

namespace blfs::agent {

// Keeps one of our lights and KWin's output for it at the same level, in both directions.
class PlasmaScreen {
public:
    struct Peers {
        EventLoop& loop;
        DaemonClient& daemon;
        Kwin& kwin;
        const Powerdevil& powerdevil;
        Callback updateSoon;
    };

    PlasmaScreen(const Peers& peers, const ServedLight& light, const KwinOutput& output);

    // Call it whenever either side may have changed. Unless `isPaired`, KWin's level for the output is not this
    // light's: it may be one that KWin makes by darkening the picture.
    void update(const ServedLight& light, const KwinOutput& output, bool isPaired);
    // The daemon has dropped what it was told, and may have missed KWin's changes.
    void startAfresh();
    // For a panel: InStep, or why KWin has it to itself.
    [[nodiscard]] DesktopState state() const;
    // KWin has asked for a monitor's level, and so has taken our offer.
    [[nodiscard]] bool wasRequested() const { return requested_.has_value(); }
    [[nodiscard]] const KwinOutput& output() const { return output_; }

private:
    [[nodiscard]] bool isPanel() const { return light_.kind == ServedLight::Kind::Panel; }
    [[nodiscard]] int toSlider(int level) const;
    [[nodiscard]] int toKwin(int slider) const;
    [[nodiscard]] bool agree() const;
    void send(std::string_view verb, std::optional<int> slider);

    void offer();
    void noteLevel(int before);
    void watchForHeadroom();
    void passChangeOn(bool isPaired);
    void passDimmingOn();
    void tellKwin();
    void onAnswer();

    Peers peers_;
    ServedLight light_;
    KwinOutput output_;

    Handle offer_;
    std::optional<int> offered_; // KWin takes this level over for a monitor that is new to it.
    std::optional<int> requested_;

    std::optional<int> told_; // Until KWin shows it.
    Handle telling_;
    Millis retryDelay_{0};
    Timer retry_;

    bool changeWaits_ = false; // KWin's level is newer than ours.
    Timer attribution_;
    std::optional<int> passedDimming_ = kwinFull; // Nothing if the daemon has ended the dim since.

    std::uint64_t heldWritesSeen_;
    Timer headroomTimer_;
    bool needsHeadroom_ = false;
    bool stoodBack_ = false;
};

} // namespace blfs::agent
