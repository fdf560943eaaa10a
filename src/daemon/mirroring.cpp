// A device that lights nothing stands for the panel, so that a client which picks it works too. What is written to it
// also reaches its own driver, in case it was judged wrongly.
#include "backlightfs/daemon/served_display.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::daemon {
namespace {

// Only 0 gives 0, which may be off.
Slider rescaled(Slider slider, const curve::Mapping& from, const curve::Mapping& to) {
    const auto value = static_cast<int>(std::lround(1.0 * slider.value * to.max().value / from.max().value));
    return Slider{std::max(value, std::min(slider.value, 1))};
}

} // namespace

void ServedDisplay::mirror(ServedDisplay* panel) {
    if (std::exchange(mirrored_, panel) != panel) {
        reflection_.reset();
        hooks_.changed(*this, {});
    }
}

Slider ServedDisplay::target() const {
    return mirrored_ != nullptr ? fromPanel(mirrored_->display_.target()) : display_.target();
}

Slider ServedDisplay::shown() const {
    return mirrored_ != nullptr ? fromPanel(mirrored_->display_.shown()) : display_.shown();
}

// A value that was written reads back exactly for as long as the panel stays at it.
Slider ServedDisplay::fromPanel(Slider panels) const {
    return reflection_ && reflection_->panels == panels
               ? reflection_->own
               : rescaled(panels, mirrored_->display_.mapping(), display_.mapping());
}

Slider ServedDisplay::toPanel(Slider own) const {
    return own == target() ? mirrored_->display_.target()
                           : rescaled(own, display_.mapping(), mirrored_->display_.mapping());
}

bool ServedDisplay::mirrors(fs::File file) const {
    return mirrored_ != nullptr && (file == fs::File::BlPower || file == fs::File::Scale || file == fs::File::Screen);
}

void ServedDisplay::wishOnMirror(Reflection wanted, Millis fade, Done reply) {
    reflection_ = wanted;
    mirrored_->setOwnLight(wanted.panels, fade, std::move(reply));
    display_.set(wanted.own, fade, [](const Result<>&) {});
}

// A step is the panel's own, which has the levels and knows where its light is.
void ServedDisplay::requestOnMirror(const display::Request& request, Done reply) {
    Display& panel = mirrored_->display_;
    panel.noticeOtherWriters();
    const auto slider = request.resolve(panel.mapping(), panel.standing());
    const Millis fade = request.fade().value_or(panel.config().fade);
    if (slider && !*slider) {
        reply({});
    } else if (request.countsUnits()) {
        const auto own = request.resolve({target(), display_.mapping().max(), {}, {}});
        own ? wish(*own, fade, std::move(reply)) : reply(errorOf(own));
    } else if (slider) {
        wishOnMirror({fromPanel(**slider), **slider}, fade, std::move(reply));
    } else {
        reply(errorOf(slider));
    }
}

} // namespace blfs::daemon
