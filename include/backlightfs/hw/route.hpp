#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <optional>
#include <string>
#include <vector>

namespace blfs::hw {

// A write that another process can repeat, to light the display when this one has died.
struct FileWrite {
    std::string path;
    std::string text;
    std::vector<std::string> otherPaths{}; // These get the same text.
    bool operator==(const FileWrite&) const = default;
};

struct RawLevels {
    Raw minRaw;
    Raw maxRaw;
    bool litAtZero = false;     // Known to stay lit at raw 0.
    std::vector<int> drives{};  // Where the route knows each raw value's drive, as ACPI does; else empty.
    bool linearInLight = false; // For a monitor, whose own scale otherwise counts as perceptual.

    [[nodiscard]] bool contain(Raw raw) const { return minRaw <= raw && raw <= maxRaw; }
};

class ContrastControl;

// Access to one display's hardware. Calls may block, and come from one thread at a time.
class Route {
public:
    explicit Route(RawLevels levels) : levels_{std::move(levels)} {}
    virtual ~Route() = default;

    [[nodiscard]] const RawLevels& levels() const { return levels_; }
    // Firmware, monitors and debugfs nodes may act on a value out of range, so none is passed on.
    [[nodiscard]] Result<> write(Raw raw) {
        return levels_.contain(raw) ? send(raw)
                                    : systemFailure(EINVAL, "the light takes {} to {}, not {}", levels_.minRaw.value,
                                                    levels_.maxRaw.value, raw.value);
    }
    // The level that the hardware reports. ENOTSUP if it has no reliable read-back.
    [[nodiscard]] virtual Result<int> readBack() = 0;
    // Touches nothing, and may be called from any thread.
    [[nodiscard]] virtual std::optional<FileWrite> asFileWrite(Raw /*raw*/) const { return std::nullopt; }
    // Null where the route has no way to one. It lives as long as the route.
    [[nodiscard]] virtual ContrastControl* contrast() { return nullptr; }

private:
    [[nodiscard]] virtual Result<> send(Raw raw) = 0;

    RawLevels levels_;
};

} // namespace blfs::hw
