// The configuration, token by token. A parser would lose the lines, and could not carry a file that is at fault.
#include "backlightfs/base/strings.hpp"
#include "draft.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace blfs::cli::reporting {
namespace {

class TomlFilter {
public:
    TomlFilter(std::string_view text, bool isValid, Redactor& redactor)
        : rest_{text}, isValid_{isValid}, redactor_{redactor} {}

    std::string run() {
        while (!rest_.empty()) {
            const char c = rest_.front();
            if (c == '#') {
                take(rest_.find('\n'));
                shown_.erase(shown_.find_last_not_of(" \t") + 1);
            } else if (c == '"' || c == '\'') {
                passString();
            } else if (std::string_view{" \t\n=,[]{}"}.find(c) != std::string_view::npos) {
                passPunctuation(take(1).front());
            } else {
                passBare();
            }
        }
        return shown_;
    }

private:
    std::string_view take(std::size_t count) {
        const std::string_view taken = rest_.substr(0, count);
        rest_.remove_prefix(taken.size());
        return taken;
    }

    void passPunctuation(char c) {
        if (c == '[' || c == '{') {
            brackets_ += c;
        } else if ((c == ']' || c == '}') && !brackets_.empty()) {
            brackets_.pop_back();
        }
        if (c == '=') {
            inValue_ = true;
        } else if (c == '{' || (c == ',' && brackets_.ends_with('{')) || (c == '\n' && brackets_.empty())) {
            inValue_ = false;
        }
        shown_ += c;
    }

    // A value that lacks its quotes is taken whole.
    void passBare() {
        if (!inValue_ && rest_.front() == '.') {
            shown_ += take(1);
            return;
        }
        const std::string word{take(rest_.find_first_of(inValue_ ? "\t\n=,[]{}#\"' " : "\t\n=,[]{}#\"' ."))};
        shown_ += inValue_ ? publicValue(word, false) : publicKey(word);
    }

    // One that is left open ends with its line.
    void passString() {
        const char quote = rest_.front();
        const std::string mark{take(rest_.starts_with(std::string(3, quote)) ? 3 : 1)};
        std::size_t end = 0;
        while (end < rest_.size() && !rest_.substr(end).starts_with(mark) && (mark.size() > 1 || rest_[end] != '\n')) {
            end += rest_[end] == '\\' && quote == '"' && !rest_.substr(end + 1).starts_with('\n') ? 2 : 1;
        }
        const std::string_view content = take(end);
        // A line break may open a long string, and is no part of it.
        const std::size_t lead = content.starts_with('\n') ? 1 : 0;
        const std::string text{content.substr(lead)};
        const std::string shown = inValue_ ? publicValue(text, true) : publicKey(text);
        shown_.append(mark).append(lead, '\n').append(shown);
        if (rest_.starts_with(mark)) {
            shown_ += take(mark.size());
        }
        const auto lost = std::ranges::count(text, '\n') - std::ranges::count(shown, '\n');
        shown_.append(static_cast<std::size_t>(std::max<std::ptrdiff_t>(lost, 0)), '\n');
    }

    // People choose the names of devices and profiles. Those never start a header, and never have a plain value.
    std::string publicKey(const std::string& key) {
        key_ = key;
        const std::string_view next = trim(rest_.substr(0, rest_.find('\n')));
        const bool hasPlainValue = next.starts_with('=') && !trim(next.substr(1)).starts_with('{');
        const bool isSpeltLikeOurs = key.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == std::string::npos;
        if (isSpeltLikeOurs && (hasPlainValue || shown_.ends_with('['))) {
            return key;
        }
        const bool isAName = trim(shown_).ends_with('.') || shown_.ends_with(".\"") || shown_.ends_with(".'");
        return isValid_ || isAName ? redactor_.label(key) : redactor_.plainWordsOf(key);
    }

    std::string publicValue(const std::string& value, bool isQuoted) {
        if (key_ == "path" || key_ == "read_path" || value.starts_with('/')) {
            return value.starts_with('/') || value.starts_with('\\') ? redactor_.path(value) : "hidden";
        }
        if (key_ == "edid" || key_ == "follow") {
            // An `edid` in any other form may be the serial number alone.
            const bool isUnderstood = key_ == "follow" || isMonitorsLabel(value) || value.starts_with("unknown-");
            return !isQuoted      ? redactor_.plainWordsOf(value)
                   : isUnderstood ? redactor_.label(value)
                                  : redactor_.serial(value);
        }
        std::string digits = value;
        std::erase(digits, '_');
        if (const auto number = parseNumber(digits.substr(digits.starts_with('+') ? 1 : 0))) {
            // A tenth of a degree is a town, and moves the sunrise by less than a minute.
            const bool isPlace = key_ == "latitude" || key_ == "longitude";
            return isPlace ? fmt::format("{:.1f}", *number) : value;
        }
        if (isQuoted && (key_ == "name" || key_ == "format")) {
            return redactor_.withoutNames(value);
        }
        return isValid_ || (isQuoted && key_ == "acpi_path") ? value : redactor_.plainWordsOf(value);
    }

    std::string_view rest_;
    bool isValid_;
    Redactor& redactor_;
    std::string shown_;
    std::string brackets_;
    std::string key_;
    bool inValue_ = false;
};

} // namespace

std::string publicToml(std::string_view text, bool isValid, Redactor& redactor) {
    return TomlFilter{text, isValid, redactor}.run();
}

} // namespace blfs::cli::reporting
