#include "backlightfs/display/last_level.hpp"

#include "backlightfs/hw/system/process.hpp"

namespace blfs::display {
namespace {

// A panel's saved level is valid for one boot only, since firmware resets it; a monitor keeps its level.
std::string bootOf(const Source& source) {
    return source.traits.external ? "" : hw::bootId();
}

} // namespace

std::optional<Raw> loadLastLevel(const Source& source, const Hardware& hardware, const config::StateStore& store) {
    const auto level = store.loadLevel(source.identity());
    const bool holds = level && level->boot == bootOf(source) && hardware.levels.contain(level->raw);
    return holds ? std::optional{level->raw} : std::nullopt;
}

Result<> saveLastLevel(const Source& source, Raw raw, const config::StateStore& store) {
    return store.saveLevel(source.identity(), {raw, bootOf(source)});
}

} // namespace blfs::display
