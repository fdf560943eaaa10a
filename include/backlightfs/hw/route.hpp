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
    bool operator==(const FileWrite&) const = default;
};

struct RawLevels {
    Raw minRaw;
    Raw maxRaw;
    bool litAtZero = false;  // Known to stay lit at raw 0.
    std::vector<int> drives; // Where the route knows each raw value's drive, as ACPI does; else empty.
};

// Access to one display's hardware. Calls may block, and come from one thread at a time.
class Route {
public:
    virtual ~Route() = default;

    [[nodiscard]] virtual RawLevels levels() const = 0;
    [[nodiscard]] virtual Result<> write(Raw raw) = 0;
    // The level that the hardware reports. ENOTSUP if it has no reliable read-back.
    [[nodiscard]] virtual Result<int> readBack() = 0;
    // Touches nothing, and may be called from any thread.
    [[nodiscard]] virtual std::optional<FileWrite> asFileWrite(Raw raw) const = 0;
};

} // namespace blfs::hw
