#include "backlightfs/curve/atif.hpp"

namespace blfs::curve {
namespace {

constexpr std::size_t errorAt = 4;
constexpr std::size_t minSignalAt = 7;
constexpr std::size_t maxSignalAt = 8;
constexpr std::size_t countAt = 9;
constexpr std::size_t pointsAt = 10;

constexpr int unsupportedDisplay = 2;
constexpr std::size_t maxPoints = 99;

} // namespace

Result<LuminanceTable> decodeAtif(std::span<const std::uint8_t> reply) {
    if (reply.size() > errorAt && reply[errorAt] == unsupportedDisplay) {
        return badInput("the ATIF reply says that the display is unsupported (error 2); most firmware gives its "
                        "table only on the running laptop, through acpi_call");
    }
    if (reply.size() > errorAt && reply[errorAt] != 0) {
        return badInput("the ATIF reply reports failure (error {}); call function 0x10 with the buffer 03 00 00",
                        reply[errorAt]);
    }
    if (reply.size() < pointsAt) {
        return badInput("the ATIF reply is cut short: {} bytes, but its header alone takes {}", reply.size(), pointsAt);
    }
    if (const std::size_t size = reply[0] + 256U * reply[1]; size < pointsAt) {
        return badInput("the ATIF reply gives its size as {} bytes, so it holds no table", size);
    }
    const std::size_t count = reply[countAt];
    if (count > maxPoints) {
        return badInput("the ATIF reply claims {} points, but a table has at most {}", count, maxPoints);
    }
    if (const std::size_t needed = pointsAt + 2 * count; reply.size() < needed) {
        return badInput("the ATIF reply is cut short: {} bytes, but its {} points need {}; if it came from "
                        "acpi_call, build that module with a larger BUFFER_SIZE",
                        reply.size(), count, needed);
    }
    LuminanceTable table;
    if (reply[maxSignalAt] - reply[minSignalAt] >= leastSignalSpan) {
        table.minSignal = reply[minSignalAt];
        table.maxSignal = reply[maxSignalAt];
    }
    LuminancePoint previous;
    for (std::size_t i = 0; i < count; ++i) {
        const LuminancePoint point{reply[pointsAt + 2 * i], reply[pointsAt + 2 * i + 1]};
        if (point.percent > 100) {
            return badInput("point {} of the ATIF reply has a luminance of {}%, above 100", i + 1, point.percent);
        }
        if (point.percent < previous.percent || point.signal < previous.signal) {
            return badInput("point {} of the ATIF reply ({}%, signal {}) is out of order", i + 1, point.percent,
                            point.signal);
        }
        table.points.push_back(point);
        previous = point;
    }
    return table;
}

} // namespace blfs::curve
