#include "backlightfs/policy/trace_row.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/policy/levels.hpp"

#include <fmt/format.h>

namespace blfs::policy {
namespace {

// Stays one cell of plain text, in a spreadsheet too.
std::string textCell(std::string_view text) {
    std::string cell = text.find_first_of("=+-@'") == 0 ? "'" : "";
    for (const char c : printable(text)) {
        cell.append(c == '"' ? 2 : 1, c);
    }
    return cell.find_first_of(",;\" ") == std::string::npos ? cell : '"' + cell + '"';
}

struct ValueFormatter {
    int levels;

    std::string operator()(Lux lux) const { return fmt::format("{}", lux.value); }
    std::string operator()(UserLight user) const { return std::to_string(levelOf(user.light, levels)); }
    std::string operator()(Key key) const { return std::string{nameOf(keyNames, key)}; }
    std::string operator()(Activity /*activity*/) const { return {}; }
    std::string operator()(Power power) const { return std::string{nameOf(powerNames, power)}; }
    std::string operator()(Screen screen) const { return std::string{nameOf(screenNames, screen)}; }
    std::string operator()(Hotplug hotplug) const { return std::string{nameOf(hotplugNames, hotplug)}; }
    std::string operator()(Adjustment adjustment) const { return fmt::format("{}", adjustment.value); }
    std::string operator()(const Profile& profile) const { return textCell(profile.name); }
};

} // namespace

std::string formatTraceRow(Millis time, const Event& event, int levels) {
    static_assert(rowKindNames.size() == std::variant_size_v<Event> + 1);
    return fmt::format("{},{},{}\n", time.count(), rowKindNames.at(event.index()),
                       std::visit(ValueFormatter{levels}, event));
}

} // namespace blfs::policy
