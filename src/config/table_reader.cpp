#include "backlightfs/config/table_reader.hpp"

#include "backlightfs/base/suggestion.hpp"
#include "backlightfs/config/table_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace blfs::config {
namespace {

using Type = Value::Type;

std::string describe(const Value& value) {
    switch (value.type) {
    case Type::Table:
        return "a table";
    case Type::List:
        return fmt::format("a list of {}", value.children.size());
    case Type::Number:
        return fmt::format("{}", value.number);
    case Type::Boolean:
        return fmt::format("{}", value.boolean);
    case Type::Text:
        return "the text " + shown(value.text);
    case Type::Date:
        break;
    }
    return "a date or time";
}

bool suits(const Value& cell, const Column& column) {
    return cell.type == (column.isText ? Type::Text : Type::Number);
}

} // namespace

void TableReader::field(std::string_view key, bool& out) {
    if (const Value* value = find(key, Type::Boolean, "true or false")) {
        out = value->boolean;
    }
}

void TableReader::field(std::string_view key, std::string& out) {
    if (const Value* value = find(key, Type::Text, "text in quotes")) {
        out = value->text;
    }
}

void TableReader::field(std::string_view key, std::vector<double>& out, std::optional<Range> range, Order order) {
    const Value* list = find(key, Type::List, "a list of numbers");
    if (list == nullptr) {
        return;
    }
    std::vector<double> numbers;
    for (const Value& item : list->children) {
        if (item.type != Type::Number) {
            return rejectAt(item, fmt::format("{} must hold only numbers, not {}", key, describe(item)));
        }
        numbers.push_back(item.number);
    }
    if (const auto problem = range ? Column{key, *range, order}.problemWith(numbers) : std::nullopt) {
        return rejectAt(*list, fmt::format("{} {}", key, *problem));
    }
    out = std::move(numbers);
}

std::optional<TableReader> TableReader::table(std::string_view key) {
    const Value* value = find(key, Type::Table, "a table, with its name in single brackets");
    return value != nullptr ? std::optional{child(*value)} : std::nullopt;
}

std::vector<TableReader> TableReader::namedTables(std::size_t limit) {
    if (table_->children.size() > limit) {
        rejectAt(*table_, fmt::format("has {} tables, more than the limit of {}", table_->children.size(), limit));
        return {};
    }
    std::vector<TableReader> tables;
    for (const Value& value : table_->children) {
        if (value.type == Type::Table) {
            tables.push_back(child(value));
        } else {
            rejectAt(value, fmt::format("{} is not a table; keys go under [{}.NAME]", shown(value.key), path_));
        }
    }
    return tables;
}

void TableReader::require(std::initializer_list<std::string_view> keys) {
    for (const auto key : keys) {
        if (!has(key)) {
            rejectAt(*table_, fmt::format("{} is missing", key));
        }
    }
}

void TableReader::rejectUnknownKeys() {
    const Value* first = nullptr;
    for (const Value& value : table_->children) {
        if (std::ranges::find(known_, value.key) == known_.end() && (first == nullptr || value.line < first->line)) {
            first = &value;
        }
    }
    if (first == nullptr) {
        return;
    }
    const std::string_view kind = first->type == Type::Table ? "table" : "key";
    const auto close = closestWord(first->key, known_);
    const std::string advice = close            ? fmt::format("did you mean \"{}\"?", *close)
                               : known_.empty() ? "this table has no keys"
                                                : fmt::format("the choices are {}", fmt::join(known_, ", "));
    rejectAt(*first, fmt::format("unknown {} {}; {}", kind, shown(first->key), advice));
}

void TableReader::rejectKnownKeys(std::string_view reason) {
    for (const auto key : known_) {
        if (has(key)) {
            reject(key, fmt::format("{} {}", key, reason));
        }
    }
}

void TableReader::reject(std::string_view key, std::string_view message) {
    rejectAt(has(key) ? *lookUp(key) : *table_, message);
}

void TableReader::warn(std::string_view key, std::string_view message) {
    findings_->warnings.push_back(located(has(key) ? *lookUp(key) : *table_, message));
}

const Value* TableReader::lookUp(std::string_view key) const {
    const auto found = std::ranges::find(table_->children, key, &Value::key);
    return found == table_->children.end() ? nullptr : &*found;
}

const Value* TableReader::find(std::string_view key, Type type, std::string_view wanted, std::optional<Range> range) {
    known_.push_back(key);
    const Value* value = lookUp(key);
    if (value != nullptr && (value->type != type || (range && !range->contains(value->number)))) {
        rejectAt(*value, fmt::format("{} must be {}, not {}", key, wanted, describe(*value)));
        return nullptr;
    }
    if (value != nullptr && type == Type::List && value->children.size() > maxListLength) {
        rejectAt(*value, fmt::format("{} has {} entries, more than the limit of {}", key, value->children.size(),
                                     maxListLength));
        return nullptr;
    }
    return value;
}

std::optional<std::size_t> TableReader::choice(std::string_view key, std::span<const std::string_view> names) {
    const std::string choices = fmt::format("\"{}\"", fmt::join(names, "\", \""));
    const Value* value = find(key, Type::Text, "one of " + choices);
    if (value == nullptr) {
        return std::nullopt;
    }
    if (const auto found = std::ranges::find(names, value->text); found != names.end()) {
        return static_cast<std::size_t>(found - names.begin());
    }
    const auto close = closestWord(value->text, names);
    rejectAt(*value, fmt::format("unknown {} {}; {} choices are {}", key, shown(value->text),
                                 close ? fmt::format("did you mean \"{}\"? The", *close) : "the", choices));
    return std::nullopt;
}

const Value* TableReader::rows(std::string_view key, std::span<const Column> columns) {
    std::vector<std::string_view> names(columns.size());
    std::ranges::transform(columns, names.begin(), &Column::name);
    const std::string shape = fmt::format("[{}]", fmt::join(names, ", "));
    const Value* value = find(key, Type::List, "a list of " + shape);
    if (value == nullptr) {
        return nullptr;
    }
    std::vector<std::vector<double>> byColumn(columns.size());
    for (const Value& row : value->children) {
        if (row.type != Type::List || !std::ranges::equal(row.children, columns, suits)) {
            rejectAt(row, std::ranges::any_of(columns, &Column::isText)
                              ? fmt::format("each entry of {} must be {}, with the quotes", key, shape)
                              : fmt::format("each entry of {} must be {} numbers, {}", key, columns.size(), shape));
            return nullptr;
        }
        for (std::size_t i = 0; i < columns.size(); ++i) {
            byColumn[i].push_back(row.children[i].number);
            if (const auto problem = columns[i].problemWith(byColumn[i]); problem && !columns[i].isText) {
                rejectAt(row, fmt::format("in {}, {} {}", key, columns[i].name, *problem));
                return nullptr;
            }
        }
    }
    return value;
}

void TableReader::rejectAt(const Value& value, std::string_view message) {
    if (!findings_->error) {
        findings_->error = badInput("{}", located(value, message)).value();
    }
}

std::string TableReader::located(const Value& value, std::string_view message) const {
    const std::string header = path_.empty() ? "" : fmt::format("[{}] ", path_);
    const std::string& file = findings_->file;
    return fmt::format("{}{}{}", file.empty() ? "" : fmt::format("{}:{}: ", file, std::max(value.line, 1)), header,
                       message);
}

TableReader TableReader::child(const Value& table) const {
    const std::string quotedName = shown(table.key);
    const std::string name = isBareKey(table.key) ? quotedName.substr(1, quotedName.size() - 2) : quotedName;
    return {table, *findings_, path_.empty() ? name : path_ + "." + name};
}

TableReader Findings::parse(std::string_view bytes, std::size_t limit) {
    if (auto parsed = parseToml(bytes, file, limit)) {
        document = std::move(*parsed);
    } else {
        error = std::move(parsed.error());
    }
    return {document, *this};
}

} // namespace blfs::config
