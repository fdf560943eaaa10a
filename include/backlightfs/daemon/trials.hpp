#pragma once

#include "backlightfs/daemon/displays/display_set.hpp"

namespace blfs::daemon {

// Shows levels for `tune` under settings that are not in force. They may be dark, so a light goes back when the last
// handle is dropped, a few seconds after its first level at the latest, and by a recovery write.
class Trials {
public:
    Trials(const Context& context, DisplaySet& displays) : context_{context}, displays_{displays} {}

    // `request` is JSON: `settings` in TOML by key, and the slider's `position` from 0 to 1. A floor that it lacks is
    // the default. The answer comes once the level is there. With no position it is measure::Eye::outputsUnder().
    void show(Display& display, std::string_view request, std::shared_ptr<void>& handle,
              const fs::Backend::Text& answer);

private:
    struct Running {
        explicit Running(Scheduler& scheduler) : limit{scheduler} {}
        std::shared_ptr<void> loan;
        Raw good;
        std::weak_ptr<void> handle;
        Timer limit;
    };

    [[nodiscard]] Result<std::shared_ptr<void>> handleFor(Display& display);
    void putBack(const std::string& name);

    const Context& context_;
    DisplaySet& displays_;
    std::map<std::string, Running> running_;
};

} // namespace blfs::daemon
