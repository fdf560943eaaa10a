#include "backlightfs/config/import.hpp"
#include "backlightfs/config/sections.hpp"
#include "backlightfs/curve/atif.hpp"

namespace blfs::config {

Result<Imported> importAtif(std::string_view bytes, std::string_view name, std::string_view device) {
    if (const auto problem = deviceNameProblem(device)) {
        return badInput("the display's name {} {}", shown(device), *problem);
    }
    const auto reply = parseByteDump(bytes, name);
    if (!reply) {
        return errorOf(reply);
    }
    if (reply->empty()) {
        return badInput("{} holds no bytes; save the reply of ATIF's function 0x10 in it", name);
    }
    const auto luminance = curve::decodeAtif(*reply);
    if (!luminance) {
        return badInput("{}: {}", name, luminance.error().message);
    }
    TableWriter table;
    table.header({"device", device});
    luminanceKeys(table, luminance->points, luminance->minSignal, luminance->maxSignal);
    return Imported{table.text(), {}};
}

} // namespace blfs::config
