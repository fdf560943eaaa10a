#pragma once

#include "backlightfs/daemon/control/ports.hpp"
#include "backlightfs/display/request.hpp"

namespace blfs::daemon {

struct Display;

// Lets a device that lights nothing stand for the panel, so that a client which picks it works too. What is written to
// it also reaches its own driver, in case it does light something. With no panel, the display stands for itself.
class Mirror {
public:
    explicit Mirror(Display& own) : own_{own}, lit_{&own} {}

    // Null ends the mirroring.
    void setPanel(Display* panel);
    [[nodiscard]] bool active() const { return lit_ != &own_; }
    // The display whose light this one's files stand for.
    [[nodiscard]] Display& lit() const { return *lit_; }

    // All on this display's own slider.
    [[nodiscard]] Slider fromPanel(Slider panels) const;
    [[nodiscard]] Slider target() const;
    [[nodiscard]] Slider shown() const;
    void set(Slider slider, Millis fade, Done reply);
    // The same, for a value on the panel's slider.
    void setFromPanel(Slider panels, Millis fade, Done reply) {
        write({fromPanel(panels), panels}, fade, std::move(reply));
    }

private:
    struct Written {
        Slider own;
        Slider panels;
    };

    void write(Written value, Millis fade, Done reply);

    Display& own_;
    Display* lit_;
    std::optional<Written> written_;
};

} // namespace blfs::daemon
