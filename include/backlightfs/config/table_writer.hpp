#pragma once

#include "backlightfs/config/rules.hpp"
#include "backlightfs/curve/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

namespace blfs::config {

[[nodiscard]] bool isBareKey(std::string_view key);
[[nodiscard]] std::string quote(std::string_view text);
[[nodiscard]] std::string formatKey(std::string_view key);

// Writes TOML that reads back exactly. It takes the calls that TableReader does and ignores the rules, so that one list
// of keys serves both.
class TableWriter {
public:
    // A key that was offered, whether or not it has a value.
    struct Entry {
        std::string key; // With its tables, as in "schedule.points".
        std::optional<std::string> value;
        std::vector<std::string> choices{};
    };

    void comment(std::string_view line);
    void header(std::initializer_list<std::string_view> path);
    // `lines` has no single quote.
    void block(std::string_view key, std::string_view lines);
    void require(std::initializer_list<std::string_view> /*keys*/) {}
    void reject(std::string_view /*key*/, std::string_view /*message*/) {}

    void section(std::initializer_list<std::string_view> path, auto& part, auto keys) {
        if (part) {
            header(path);
            keys(*this, *part);
        }
    }

    void field(std::string_view key, const auto& value, const auto&... /*rules*/) { assign(key, format(value)); }

    template <typename T>
    void field(std::string_view key, const std::optional<T>& value, const auto&... rules) {
        const std::size_t length = text_.size();
        field(key, value.value_or(T{}), rules...);
        if (!value) {
            text_.resize(length);
            entries_.back().value.reset();
        }
    }

    void field(std::string_view key, const bool& value) {
        assign(key, format(value));
        entries_.back().choices = {"true", "false"};
    }

    void field(std::string_view key, const std::vector<double>& numbers, const auto&... /*rules*/) {
        std::vector<std::string> items(numbers.size());
        std::ranges::transform(numbers, items.begin(), format<double>);
        assignList(key, items);
    }

    template <typename Enum, std::size_t Count>
        requires std::is_enum_v<Enum>
    void field(std::string_view key, const Enum& value, const std::array<std::string_view, Count>& names) {
        assign(key, quote(names.at(static_cast<std::size_t>(value))));
        entries_.back().choices = {names.begin(), names.end()};
    }

    template <typename Row, std::size_t Width>
    void field(std::string_view key, const std::vector<Row>& rows, const std::array<Column, Width>& /*columns*/) {
        std::vector<std::string> items;
        for (const Row& row : rows) {
            std::string item;
            forEachCell<Width>(row, [&](const auto& cell) { item += (item.empty() ? "[" : ", ") + format(cell); });
            items.push_back(item + "]");
        }
        assignList(key, items);
    }

    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

private:
    template <typename Plain>
    static std::string format(Plain value) {
        return fmt::format("{}", value);
    }
    static std::string format(Millis value) { return format(value.count()); }
    static std::string format(Raw raw) { return format(raw.value); }
    static std::string format(const std::string& value) { return quote(value); }

    void assign(std::string_view key, std::string_view value);
    void assignList(std::string_view key, const std::vector<std::string>& items);

    std::string text_;
    std::string prefix_; // The last header, and a dot.
    std::vector<Entry> entries_;
};

} // namespace blfs::config
