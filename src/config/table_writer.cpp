#include "backlightfs/config/table_writer.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

namespace blfs::config {

bool isBareKey(std::string_view key) {
    return !key.empty() &&
           std::ranges::all_of(key, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; });
}

void TableWriter::comment(std::string_view line) {
    text_ += fmt::format("# {}\n", printable(line));
}

void TableWriter::header(std::initializer_list<std::string_view> path) {
    std::string dotted;
    for (const auto part : path) {
        dotted += dotted.empty() ? "" : ".";
        dotted += formatKey(part);
    }
    text_ += fmt::format("{}[{}]\n", text_.empty() ? "" : "\n", dotted);
    prefix_ = dotted + '.';
}

void TableWriter::block(std::string_view key, std::string_view lines) {
    assign(key, fmt::format("'''\n{}'''", lines));
}

std::string formatKey(std::string_view key) {
    return isBareKey(key) ? std::string{key} : quote(key);
}

std::string quote(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (std::iscntrl(static_cast<unsigned char>(c)) != 0) {
            quoted += fmt::format("\\u{:04X}", static_cast<int>(c));
        } else {
            quoted += c == '"' || c == '\\' ? "\\" : "";
            quoted += c;
        }
    }
    return quoted + '"';
}

void TableWriter::assign(std::string_view key, std::string_view value) {
    text_.append(key).append(" = ").append(value).append("\n");
    entries_.push_back({prefix_ + std::string{key}, std::string{value}});
}

void TableWriter::assignList(std::string_view key, const std::vector<std::string>& items) {
    constexpr std::size_t lineWidth = 100;
    const std::string oneLine = fmt::format("{}", fmt::join(items, ", "));
    std::string wrapped;
    std::size_t column = lineWidth;
    for (const auto& item : items) {
        const std::string entry = fmt::format(" {},", item);
        if (column + entry.size() > lineWidth) {
            wrapped += "\n ";
            column = 1;
        }
        wrapped += entry;
        column += entry.size();
    }
    const bool fits = key.size() + oneLine.size() < lineWidth;
    assign(key, fmt::format("[{}]", fits ? oneLine : wrapped + "\n"));
    entries_.back().value = fmt::format("[{}]", oneLine);
}

} // namespace blfs::config
