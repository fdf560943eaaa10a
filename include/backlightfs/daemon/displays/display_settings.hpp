#pragma once

#include "backlightfs/daemon/control/display_setup.hpp"

namespace blfs::daemon {

struct Display;

// Changes a served display's settings, from the configuration file or from `control/curve`.
class DisplaySettings {
public:
    struct Update {
        config::DisplayConfig fromFile;
        std::optional<DisplaySetup> setup; // Nothing if it stays as it is.
    };

    explicit DisplaySettings(Display& display);

    // Changes nothing, so that every display can be asked before any is changed.
    [[nodiscard]] Result<Update> prepare(const config::Config& config) const;
    void apply(Update update);
    [[nodiscard]] Result<> setCurve(curve::Kind kind);

private:
    void use(DisplaySetup setup);

    Display& display_;
    config::DisplayConfig fromFile_; // Without the changes made through `control`.
};

} // namespace blfs::daemon
