#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/request.hpp"

#include <memory>

namespace blfs::cli {

struct SliderReading {
    Slider value;
    Slider max;

    [[nodiscard]] long percent() const;
};

// The lights where no daemon runs. An interface, so that a program can do without the hardware's libraries.
class DirectLights {
public:
    virtual ~DirectLights() = default;

    [[nodiscard]] virtual Lights lights() const = 0;
    [[nodiscard]] virtual Result<SliderReading> read(const LightInfo& light) const = 0;
    [[nodiscard]] virtual Result<> set(const LightInfo& light, const display::Request& request) const = 0;
    [[nodiscard]] virtual const config::RecordBook& records() const = 0;
};

// Reads and sets lights through the daemon, or directly where none runs.
class LightAccess {
public:
    LightAccess(Options options, DaemonLink daemon) : options_{std::move(options)}, daemon_{std::move(daemon)} {}
    LightAccess(Options options, std::unique_ptr<DirectLights> direct)
        : options_{std::move(options)}, direct_{std::move(direct)} {}

    // There is one or the other.
    [[nodiscard]] const std::optional<DaemonLink>& daemon() const { return daemon_; }
    [[nodiscard]] const DirectLights* direct() const { return direct_.get(); }

    // With no daemon, they have just been looked for.
    void searchMonitors() const {
        if (daemon_) {
            daemon_->searchMonitors();
        }
    }
    // With `--all` or no daemon, monitors and keyboards too.
    [[nodiscard]] Result<Lights> lights() const;
    // What `-d` or `--all` mean. With neither, the default display; or with `visible`, a monitor while the lid is shut.
    [[nodiscard]] Result<Lights> choose(bool visible) const;
    // A leader before its followers, since a follower's value counts from its leader's.
    [[nodiscard]] Result<Lights> chooseInOrder(bool visible) const;

    [[nodiscard]] Result<SliderReading> read(const LightInfo& light) const;
    // Quicker, where the maximum is not needed.
    [[nodiscard]] Result<int> readValue(const LightInfo& light) const;
    // `value` is a request without a fade.
    [[nodiscard]] Result<> set(const LightInfo& light, const std::string& value) const;
    // With all that is known of it, where it has only its name.
    [[nodiscard]] LightInfo described(const LightInfo& light) const;

private:
    Options options_;
    std::optional<DaemonLink> daemon_;
    std::unique_ptr<DirectLights> direct_;
};

} // namespace blfs::cli
