#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// A TOML document or a part of one, in a form that spares its readers the parser's large header.
struct Value {
    enum class Type { Table, List, Number, Boolean, Text, Date };

    Type type = Type::Table;
    int line = 0;
    std::string key; // Its name in the table that holds it.
    double number = 0;
    bool boolean = false;
    std::string text;
    std::vector<Value> children;
};

// Levels of brackets, and parts of a dotted key.
inline constexpr int maxNesting = 8;

// `bytes` is in any encoding that decodeText() knows. More than `limit` of them is bad input.
[[nodiscard]] Result<Value> parseToml(std::string_view bytes, std::string_view name, std::size_t limit);

} // namespace blfs::config
