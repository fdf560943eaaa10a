#include "backlightfs/config/toml_value.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"

// toml++ 3.3 asserts on some malformed input that it goes on to report properly, and under NDEBUG it lets the
// compiler assume those assertions. So they are made to do nothing, which its shared library would not allow.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#define TOML_HEADER_ONLY 0
#define TOML_IMPLEMENTATION
#define TOML_ENABLE_FORMATTERS 0
#define TOML_FLOAT_CHARCONV 1
#include <toml++/toml.h>

#include <algorithm>

namespace blfs::config {
namespace {

// Where the string that opens at `at` ends. One left open ends with its line, and the parser reports it.
std::size_t endOfString(std::string_view text, std::size_t at) {
    const char quote = text[at];
    const bool multiline = text.substr(at, 3) == std::string(3, quote);
    const std::string_view delimiter = text.substr(at, multiline ? 3 : 1);
    for (at += delimiter.size(); at < text.size() && (multiline || text[at] != '\n'); ++at) {
        if (text[at] == '\\' && quote == '"') {
            ++at;
        } else if (text[at] == quote && text.substr(at).starts_with(delimiter)) {
            // Up to two more quotes still belong to a multi-line string.
            return multiline ? std::min(text.find_first_not_of(quote, at), at + 5) : at + 1;
        }
    }
    return at;
}

bool isAscii(char c) {
    return static_cast<unsigned char>(c) < 0x80;
}

// toml++ 3.3's test for white space, which it makes after such a backslash, is undefined for many letters.
bool upsetsParser(std::string_view quoted) {
    return quoted.starts_with(R"(""")") && quoted.find('\\') != std::string_view::npos &&
           !std::ranges::all_of(quoted, isAscii);
}

// The parser makes the same test on a number up to its end, so a quote in one opens no string.
class Position {
public:
    void pass(char c) {
        if (c == '[' || c == '{') {
            brackets_ += c;
        } else if ((c == ']' || c == '}') && !brackets_.empty()) {
            brackets_.pop_back();
        }
        if (c == '=' || c == '{' || c == ',' || (c == '\n' && brackets_.empty())) {
            inValue_ = c == '=' || (c == ',' && brackets_.ends_with('['));
        }
        const auto isOneOf = [c](std::string_view some) { return some.find(c) != std::string_view::npos; };
        inNumber_ = inNumber_ ? !isOneOf(" \t\r\n,]}#") : inValue_ && isOneOf("0123456789+-");
    }
    [[nodiscard]] int depth() const { return static_cast<int>(brackets_.size()); }
    [[nodiscard]] bool inNumber() const { return inNumber_; }

private:
    std::string brackets_;
    bool inValue_ = false;
    bool inNumber_ = false;
};

// The parser recurses on nesting, and has no good words for what a word processor does to text.
Result<> screen(std::string_view text, std::string_view name) {
    Position position;
    int dots = 0;
    for (std::size_t at = 0; at < text.size();) {
        const char c = text[at];
        const auto line = [&] { return std::ranges::count(text.substr(0, at), '\n') + 1; };
        if (((c == '"' || c == '\'') && !position.inNumber()) || c == '#') {
            const auto end = c == '#' ? text.find('\n', at) : endOfString(text, at);
            if (upsetsParser(text.substr(at, end - at))) {
                return badInput("{}:{}: text in triple quotes cannot hold both a backslash and a character that is "
                                "not ASCII; write it on one line",
                                name, line());
            }
            at = end;
            continue;
        }
        position.pass(c);
        if (c == '.') {
            ++dots;
        } else if (c == '\n' || c == ',' || c == '=') {
            dots = 0;
        }
        if (position.depth() > maxNesting || dots >= maxNesting) {
            return badInput("{}:{}: nested deeper than the limit of {} levels; is a closing bracket or a comma "
                            "missing?",
                            name, line(), maxNesting);
        }
        if (!isAscii(c)) {
            return badInput("{}:{}: a character that is not ASCII outside quotes, such as a curly quote, a long dash "
                            "or a no-break space; retype it, or put the name in straight quotes",
                            name, line());
        }
        ++at;
    }
    return {};
}

std::string_view adviceFor(std::string_view description, std::string_view line) {
    if (description.find("escape sequence") != std::string_view::npos) {
        return "; put text with a backslash in single quotes";
    }
    const auto equals = line.find('=');
    if (equals == std::string_view::npos) {
        return description.find("key-value") == std::string_view::npos
                   ? ""
                   : "; a line is key = value, a [table] or a # comment";
    }
    const auto value = trim(line.substr(equals + 1, line.find('#', equals) - equals - 1));
    if (const auto lower = lowerCase(value); lower != value && (lower == "true" || lower == "false")) {
        return "; write true and false in lower case";
    }
    if (const auto comma = value.find(','); comma != std::string_view::npos && parseInteger(value.substr(0, comma))) {
        return "; a number takes a decimal point, and no comma";
    }
    if (!value.empty() && std::isalpha(static_cast<unsigned char>(value.front())) != 0) {
        return "; text goes in quotes";
    }
    return "";
}

Value convert(toml::node& node) {
    Value value;
    value.line = static_cast<int>(node.source().begin.line);
    if (auto* table = node.as_table()) {
        for (auto&& [key, child] : *table) {
            value.children.push_back(convert(child));
            value.children.back().key = key.str();
        }
    } else if (auto* list = node.as_array()) {
        value.type = Value::Type::List;
        value.children.reserve(list->size());
        for (auto& child : *list) {
            value.children.push_back(convert(child));
        }
    } else if (node.is_number()) {
        value.type = Value::Type::Number;
        value.number =
            node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.as_floating_point()->get();
    } else if (node.is_boolean()) {
        value.type = Value::Type::Boolean;
        value.boolean = node.as_boolean()->get();
    } else if (node.is_string()) {
        value.type = Value::Type::Text;
        value.text = std::move(node.as_string()->get());
    } else {
        value.type = Value::Type::Date;
    }
    return value;
}

} // namespace

Result<Value> parseToml(std::string_view bytes, std::string_view name, std::size_t limit) {
    if (bytes.size() > limit) {
        return badInput("{} is larger than the limit of {} bytes", name, limit);
    }
    const auto text = decodeText(bytes, name);
    if (!text) {
        return errorOf(text);
    }
    if (const auto screened = screen(*text, name); !screened) {
        return errorOf(screened);
    }
    try {
        auto document = toml::parse(*text);
        return convert(document);
    } catch (const toml::parse_error& error) {
        const auto lines = split(*text, '\n');
        const auto line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
        return badInput("{}:{}: not valid TOML: {}{}", name, line, printable(error.description()),
                        adviceFor(error.description(), lines[line - 1]));
    }
}

} // namespace blfs::config
