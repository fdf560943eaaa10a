#include "backlightfs/hw/light/blank_watch.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>

namespace blfs::hw {

BlankWatch::BlankWatch(std::vector<std::string> screens) : screens_{std::move(screens)} {
    // A connector with nothing on it is off for good, whatever lights the screen.
    for (const Connector& connector : screens_.empty() ? std::vector<Connector>{} : listConnectors()) {
        for (const std::string& screen : screens_) {
            if (connector.connected && (screen == connector.syspath || (screen == builtInPanel && connector.builtIn))) {
                auto dpms = openFile(connector.syspath + "/dpms", O_RDONLY);
                watched_.push_back({screen, connector, dpms ? std::move(*dpms) : Fd{}});
            }
        }
    }
}

bool BlankWatch::isOff(const Watched& watched) {
    std::array<char, 16> text{};
    return pread(watched.dpms.get(), text.data(), text.size() - 1, 0) > 0 &&
           !std::string_view{text.data()}.starts_with("On") && connectorState(watched.connector) == Lit::Off;
}

std::vector<std::string> BlankWatch::blanked() const {
    std::vector<std::string> blanked;
    for (const std::string& screen : screens_) {
        std::optional<bool> allOff;
        for (const Watched& each : watched_) {
            if (each.screen == screen) {
                allOff = allOff.value_or(true) && isOff(each);
            }
        }
        if (allOff == true) {
            blanked.push_back(screen);
        }
    }
    return blanked;
}

} // namespace blfs::hw
