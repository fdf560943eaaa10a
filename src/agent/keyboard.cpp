#include "keyboard.hpp"

#include "backlightfs/fs/node.hpp"

#include <cmath>

namespace blfs::agent {
namespace {

constexpr Remote upowerKeyboard{"org.freedesktop.UPower", "/org/freedesktop/UPower/KbdBacklight",
                                "org.freedesktop.UPower.KbdBacklight"};

} // namespace

void Keyboard::update() {
    const DaemonView& view = daemon_.view();
    // With several, UPower's one level could go to the wrong keyboard.
    if (!view.active || std::ranges::count(view.lights, ServedLight::Kind::Keyboard, &ServedLight::kind) != 1) {
        known_.reset();
        return;
    }
    const ServedLight light = *std::ranges::find(view.lights, ServedLight::Kind::Keyboard, &ServedLight::kind);
    // A level that the daemon only found may be one that UPower has left again since.
    if (std::exchange(known_, light.level) == light.level || !light.setByUs) {
        return;
    }
    int max = 0;
    const Message reply = system_.call(upowerKeyboard, "GetMaxBrightness");
    if (!reply || sd_bus_message_read(reply.get(), "i", &max) <= 0 || max != light.max ||
        !daemon_.send(fs::verbs::echo, light.name, light.level)) {
        return;
    }
    // gsd-power takes no notice of what others tell UPower, but passes on what it is told itself.
    const auto percent = static_cast<int>(std::lround(100.0 * light.level / light.max));
    if (!session_.call(gnomesPower, "Set", "ssv", "org.gnome.SettingsDaemon.Power.Keyboard", "Brightness", "i",
                       percent)) {
        system_.call(upowerKeyboard, "SetBrightness", "i", light.level);
    }
}

} // namespace blfs::agent
