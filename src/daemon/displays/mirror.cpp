#include "backlightfs/daemon/displays/mirror.hpp"

#include "backlightfs/daemon/displays/display.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

// Only 0 gives 0, which may be off.
Slider rescaled(Slider slider, const Display& from, const Display& to) {
    const double scaled =
        1.0 * slider.value * to.controller.mapping().max().value / from.controller.mapping().max().value;
    return Slider{std::max(static_cast<int>(std::lround(scaled)), std::min(slider.value, 1))};
}

} // namespace

void Mirror::setPanel(Display* panel) {
    if (Display* lit = panel != nullptr ? panel : &own_; std::exchange(lit_, lit) != lit) {
        written_.reset();
        own_.hooks.changed(own_, false);
    }
}

// A value that was written reads back exactly for as long as the panel stays at it.
Slider Mirror::fromPanel(Slider panels) const {
    return written_ && written_->panels == panels ? written_->own : rescaled(panels, *lit_, own_);
}

Slider Mirror::target() const {
    return fromPanel(lit_->controller.target());
}

Slider Mirror::shown() const {
    return fromPanel(lit_->controller.shown());
}

void Mirror::set(Slider slider, Millis fade, Done reply) {
    if (!active()) {
        return own_.controller.set(slider, fade, std::move(reply));
    }
    write({slider, slider == target() ? lit_->controller.target() : rescaled(slider, own_, *lit_)}, fade,
          std::move(reply));
}

void Mirror::write(Written value, Millis fade, Done reply) {
    const bool onlyOursChanges = value.panels == lit_->controller.target() && value.own != target();
    written_ = value;
    lit_->files.setSlider(value.panels, fade, std::move(reply));
    own_.controller.set(value.own, fade, [](const Result<>&) {});
    if (onlyOursChanges) {
        own_.hooks.changed(own_, false);
    }
}

} // namespace blfs::daemon
