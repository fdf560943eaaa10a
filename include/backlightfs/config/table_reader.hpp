#pragma once

#include "backlightfs/config/rules.hpp"
#include "backlightfs/config/toml_value.hpp"
#include "backlightfs/curve/units.hpp"

namespace blfs::config {

class TableReader;

// What reading one document found. Only the first error is kept, so readers need not stop at it.
struct Findings {
    explicit Findings(std::string_view fileName) : file{fileName} {}

    // Text that does not parse is the first error, and reads as an empty table.
    [[nodiscard]] TableReader parse(std::string_view bytes, std::size_t limit);

    template <typename T>
    [[nodiscard]] Result<T> resultOr(T value) const {
        return error ? Result<T>{Failure{*error}} : Result<T>{std::move(value)};
    }

    std::string file; // Empty where a message has no place to name.
    Value document;
    std::optional<Error> error;
    std::vector<std::string> warnings;
};

// Reads one table and remembers which keys were asked for. A field keeps its value where its key is absent or bad.
// Keys must outlive the reader.
class TableReader {
public:
    TableReader(const Value& table, Findings& findings, std::string path = {})
        : table_{&table}, findings_{&findings}, path_{std::move(path)} {}

    void field(std::string_view key, bool& out);
    void field(std::string_view key, std::string& out);
    // With no range the caller checks the numbers.
    void field(std::string_view key, std::vector<double>& out, std::optional<Range> range = {},
               Order order = Order::Any);

    template <typename Number>
        requires std::is_arithmetic_v<Number> || std::is_same_v<Number, Millis>
    void field(std::string_view key, Number& out, Range range) {
        if (const Value* value = find(key, Value::Type::Number, range.describe(), range)) {
            take(*value, out);
        }
    }

    template <typename T, typename... Rules>
    void field(std::string_view key, std::optional<T>& out, const Rules&... rules) {
        T unused{};
        field(key, has(key) ? out.emplace() : unused, rules...);
    }

    template <typename Enum, std::size_t Count>
        requires std::is_enum_v<Enum>
    void field(std::string_view key, Enum& out, const std::array<std::string_view, Count>& names) {
        if (const auto index = choice(key, names)) {
            out = static_cast<Enum>(*index);
        }
    }

    template <typename Row, std::size_t Width>
    void field(std::string_view key, std::vector<Row>& out, const std::array<Column, Width>& columns) {
        if (const Value* list = rows(key, columns)) {
            out.clear();
            for (const Value& row : list->children) {
                auto next = row.children.begin();
                forEachCell<Width>(out.emplace_back(), [&](auto& cell) { take(*next++, cell); });
            }
        }
    }

    // If the table at the end of `path` is here, `keys(table, *part)` reads it, and any other key in it is an error.
    template <typename Part>
    void section(std::initializer_list<std::string_view> path, std::optional<Part>& part, auto keys) {
        if (auto inner = table(*std::rbegin(path))) {
            keys(*inner, part ? *part : part.emplace());
            inner->rejectUnknownKeys();
        }
    }

    [[nodiscard]] std::optional<TableReader> table(std::string_view key);
    // Every entry, for a table of tables that the user names.
    [[nodiscard]] std::vector<TableReader> namedTables(std::size_t limit);

    [[nodiscard]] const std::string& name() const { return table_->key; }
    [[nodiscard]] bool has(std::string_view key) const { return lookUp(key) != nullptr; }
    void require(std::initializer_list<std::string_view> keys);
    void rejectUnknownKeys();

    // For keys that belong elsewhere: read them through a fresh reader of the same table, then reject what it knows.
    [[nodiscard]] TableReader fresh() const { return {*table_, *findings_, path_}; }
    void rejectKnownKeys(std::string_view reason);

    // Both give the line of `key`, or the table's own if there is no such key.
    void reject(std::string_view key, std::string_view message);
    void warn(std::string_view key, std::string_view message);

private:
    static void take(const Value& cell, std::string& out) { out = cell.text; }
    static void take(const Value& cell, Millis& out) { out = Millis{static_cast<Millis::rep>(cell.number)}; }
    static void take(const Value& cell, Raw& out) { take(cell, out.value); }
    template <typename Number>
    static void take(const Value& cell, Number& out) {
        out = static_cast<Number>(cell.number);
    }

    [[nodiscard]] const Value* lookUp(std::string_view key) const;
    const Value* find(std::string_view key, Value::Type type, std::string_view wanted, std::optional<Range> range = {});
    std::optional<std::size_t> choice(std::string_view key, std::span<const std::string_view> names);
    const Value* rows(std::string_view key, std::span<const Column> columns);
    void rejectAt(const Value& value, std::string_view message);
    [[nodiscard]] std::string located(const Value& value, std::string_view message) const;
    [[nodiscard]] TableReader child(const Value& table) const;

    const Value* table_;
    Findings* findings_;
    std::string path_;
    std::vector<std::string_view> known_;
};

} // namespace blfs::config
