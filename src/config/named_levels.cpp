#include "backlightfs/config/named_levels.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/rules.hpp"

namespace blfs::config {

Result<> keepLevel(Record& record, const std::string& name, SavedSlider level) {
    constexpr std::size_t mostNames = 64;
    constexpr std::size_t longestName = 64;
    if (name.size() > longestName || name != printable(name) || decodeText(name, {}) != name) {
        return badInput("{} cannot name a level; use up to {} bytes of UTF-8 with no control character", shown(name),
                        longestName);
    }
    if (!name.empty() && !record.saved.contains(name) && record.saved.size() - record.saved.count("") >= mostNames) {
        return badInput("a light may have {} named levels; use one of its names again", mostNames);
    }
    record.saved[name] = level;
    return {};
}

} // namespace blfs::config
