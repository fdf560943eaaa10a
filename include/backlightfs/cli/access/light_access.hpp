#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/local_machine.hpp"

namespace blfs::cli {

struct SliderReading {
    Slider value;
    Slider max;

    [[nodiscard]] long percent() const;
};

// Reads and sets lights through the daemon, or directly where none runs.
class LightAccess {
public:
    [[nodiscard]] static Result<LightAccess> open(const Options& options);

    [[nodiscard]] bool hasDaemon() const { return daemon_.has_value(); }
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
    // `value` is a request without a fade.
    [[nodiscard]] Result<> set(const LightInfo& light, const std::string& value) const;
    // Keeps the light's level in its record in the caller's own store.
    [[nodiscard]] Result<> save(const LightInfo& light) const;
    [[nodiscard]] std::optional<config::SavedSlider> saved(const LightInfo& light) const;

private:
    explicit LightAccess(Options options) : options_{std::move(options)}, daemon_{DaemonLink::find()} {}

    // With all that is known of it, where it has only its name.
    [[nodiscard]] LightInfo described(const LightInfo& light) const;
    [[nodiscard]] config::Record recordOf(const LightInfo& light) const;

    Options options_;
    std::optional<DaemonLink> daemon_;
    LocalMachine machine_;
};

} // namespace blfs::cli
