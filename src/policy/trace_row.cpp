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
    std::string operator()(Power power) const { return std::string{nameOf(powerNames, power)}; }
    std::string operator()(Screen screen) const { return std::string{nameOf(screenNames, screen)}; }
    std::string operator()(Hotplug hotplug) const { return std::string{nameOf(hotplugNames, hotplug)}; }
    std::string operator()(Adjustment adjustment) const { return fmt::format("{}", adjustment.value); }
    std::string operator()(const Profile& profile) const { return textCell(profile.name); }
    std::string operator()(Lid lid) const { return std::string{nameOf(lidNames, lid)}; }
    std::string operator()(Pause pause) const { return std::string{nameOf(pauseNames, pause)}; }
    std::string operator()(Idle idle) const { return std::to_string(idle.time.count()); }
    std::string operator()(Lesson lesson) const {
        return fmt::format("{} {} {}", nameOf(standingNames, lesson.standing), lesson.lux.value, lesson.output.value);
    }
    std::string operator()(Held held) const {
        return fmt::format("{} {} {}", nameOf(holderNames, held.by), held.lux.value,
                           held.light.off ? "off" : fmt::format("{}", held.light.output.value));
    }
    template <typename Valueless>
        requires std::is_empty_v<Valueless>
    std::string operator()(Valueless /*event*/) const {
        return {};
    }
};

} // namespace

std::string formatTraceRow(Millis time, const Event& event, int levels) {
    static_assert(rowKindNames.size() == std::variant_size_v<Event> + 1);
    return fmt::format("{},{},{}\n", time.count(), rowKindNames.at(event.index()),
                       std::visit(ValueFormatter{levels}, event));
}

} // namespace blfs::policy
