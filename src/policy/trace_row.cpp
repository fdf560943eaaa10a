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
    std::span<const std::string_view> words;

    std::string operator()(Lux lux) const { return fmt::format("{}", lux.value); }
    std::string operator()(UserLight user) const { return std::to_string(levelOf(user.light, levels)); }
    std::string operator()(Adjustment adjustment) const { return fmt::format("{}", adjustment.value); }
    std::string operator()(const Profile& profile) const { return textCell(profile.name); }
    std::string operator()(Idle idle) const { return std::to_string(idle.time.count()); }
    std::string operator()(Lesson lesson) const {
        return fmt::format("{} {} {}", nameOf(standingNames, lesson.standing), lesson.lux.value, lesson.output.value);
    }
    std::string operator()(Held held) const {
        return fmt::format("{} {} {}", nameOf(holderNames, held.by), held.lux.value,
                           held.light.off ? "off" : fmt::format("{}", held.light.output.value));
    }
    template <typename Other>
    std::string operator()([[maybe_unused]] Other event) const {
        if constexpr (std::is_enum_v<Other>) {
            return std::string{words[static_cast<std::size_t>(event)]};
        }
        return {};
    }
};

} // namespace

std::string formatTraceRow(Millis time, const Event& event, int levels) {
    const RowKind& kind = rowKinds.at(event.index());
    return fmt::format("{},{},{}\n", time.count(), kind.name, std::visit(ValueFormatter{levels, kind.words}, event));
}

} // namespace blfs::policy
