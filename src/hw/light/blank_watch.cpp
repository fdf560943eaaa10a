#include "backlightfs/hw/light/blank_watch.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace blfs::hw {

BlankWatch::BlankWatch(const std::vector<std::string>& screens) {
    // A connector with nothing on it is off for good, whatever lights the screen.
    for (const Connector& connector : screens.empty() ? std::vector<Connector>{} : listConnectors()) {
        for (const std::string& screen : screens) {
            if (connector.connected && (screen == connector.syspath || (screen == builtInPanel && connector.builtIn))) {
                watched_[screen].push_back({connector, openFile(connector.syspath + "/dpms", O_RDONLY).value_or(Fd{})});
            }
        }
    }
}

bool BlankWatch::Watched::isOff() const {
    std::array<char, 16> text{};
    return pread(dpms.get(), text.data(), text.size() - 1, 0) > 0 && !std::string_view{text.data()}.starts_with("On") &&
           connectorState(connector) == Lit::Off;
}

std::vector<std::string> BlankWatch::blanked() const {
    std::vector<std::string> blanked;
    for (const auto& [screen, connectors] : watched_) {
        if (std::ranges::all_of(connectors, &Watched::isOff)) {
            blanked.push_back(screen);
        }
    }
    return blanked;
}

} // namespace blfs::hw
