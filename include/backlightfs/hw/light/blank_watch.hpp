#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

namespace blfs::hw {

// Which screens the compositor has switched off. The kernel sends no event for that, so it has to be asked.
class BlankWatch {
public:
    // A screen is its connector's syspath, or this for a panel whose connector is not known.
    static constexpr const char* builtInPanel = "built-in";

    BlankWatch() = default;
    explicit BlankWatch(std::vector<std::string> screens);

    [[nodiscard]] const std::vector<std::string>& screens() const { return screens_; }
    // Costs one read for a screen that is on, and wakes no GPU. In doubt a screen is on.
    [[nodiscard]] std::vector<std::string> blanked() const;

private:
    struct Watched {
        std::string screen;
        Connector connector;
        Fd dpms;
    };

    [[nodiscard]] static bool isOff(const Watched& watched);

    std::vector<std::string> screens_;
    std::vector<Watched> watched_;
};

} // namespace blfs::hw
