#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <map>

namespace blfs::hw {

// Which screens the compositor has switched off. The kernel sends no event for that, so it has to be asked.
class BlankWatch {
public:
    // A screen is its connector's syspath, or this for a panel whose connector is not known.
    static constexpr const char* builtInPanel = "built-in";

    BlankWatch() = default;
    explicit BlankWatch(const std::vector<std::string>& screens);

    // Costs one read for a screen that is on, and wakes no GPU. In doubt a screen is on.
    [[nodiscard]] std::vector<std::string> blanked() const;

private:
    struct Watched {
        Connector connector;
        Fd dpms;

        [[nodiscard]] bool isOff() const;
    };

    std::map<std::string, std::vector<Watched>> watched_; // By screen.
};

} // namespace blfs::hw
