#include "redactor.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <fmt/ranges.h>
#include <fnmatch.h>
#include <pwd.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <functional>

namespace blfs::cli::reporting {
namespace {

// Anything shorter is found in innocent words too often.
constexpr std::size_t shortestInsideAWord = 5;

// In `shape`, each # is a hexadecimal digit.
bool hasShape(std::string_view text, std::string_view shape) {
    std::string pattern;
    for (const char c : shape) {
        pattern += c == '#' ? "[[:xdigit:]]" : std::string{c};
    }
    return fnmatch(pattern.c_str(), std::string{text}.c_str(), 0) == 0;
}

// The same length, in a form that is alike however a name or a serial number was spelt.
std::string folded(std::string_view text) {
    return lowerCase(asIdentifier(text));
}

// Replaces each run of characters that `belongs` accepts.
std::string changeRuns(std::string_view text, bool (*belongs)(unsigned char),
                       const std::function<std::string(const std::string&)>& change) {
    std::string changed;
    for (auto at = text.begin(); at != text.end();) {
        const auto end = std::find_if_not(at, text.end(), belongs);
        changed += end == at ? std::string{*at} : change({at, end});
        at = std::max(end, at + 1);
    }
    return changed;
}

bool isInWord(unsigned char c) {
    return std::isalnum(c) != 0 || c >= 0x80;
}

bool isInLabel(unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_';
}

// A part of "card1-HDMI-A-1" or "i2c-7", or a twin's number.
bool isPortField(std::string_view field) {
    constexpr std::array shapes{"card[0-9]", "DP",  "HDMI",   "DVI",   "VGA",       "USB",
                                "Virtual",   "i2c", "[ABDI]", "[0-9]", "[0-9][0-9]"};
    return std::ranges::any_of(shapes, [&](const char* shape) { return hasShape(field, shape); });
}

using Fields = std::optional<std::pair<std::size_t, std::size_t>>;

// The first and the last of a label's fields that are serial numbers.
Fields serialFields(std::string_view label, const std::vector<std::string>& fields) {
    if (hasShape(label, "USB-####-####-*")) {
        return {{3, 3}};
    }
    if (fields.size() >= 4 && hasShape(fields[0], "[A-Z_][A-Z_][A-Z_]") && hasShape(fields[3], "########")) {
        return {{2, 3}};
    }
    if (label.starts_with("usb-")) {
        const bool isPort = fields.size() > 2 && isPortField(fields[1]) && !parseInteger(fields[1]);
        return isPort || hasShape(label, "usb-####-####*") ? std::nullopt : Fields{{1, 1}};
    }
    return fields[0].size() == 3 && hasShape(label.substr(3), "-####-*") ? Fields{{2, 2}} : std::nullopt;
}

} // namespace

bool isMonitorsLabel(std::string_view text) {
    const auto parts = split(text, '-');
    return serialFields(text, {parts.begin(), parts.end()}).has_value();
}

Redactor::Redactor() {
    constexpr int firstPerson = 1000;
    constexpr int lastErrno = 133;
    utsname system{};
    uname(&system);
    for (const std::string& host : {std::string{system.nodename}, readAttribute("/etc/hostname").value_or("")}) {
        addName(host);
        addName(host.substr(0, host.find('.')));
    }
    for (const char* variable : {"USER", "LOGNAME", "SUDO_USER", "DOAS_USER"}) {
        const char* name = std::getenv(variable);
        addName(name != nullptr ? name : "");
    }
    if (const passwd* own = getuid() >= firstPerson ? getpwuid(getuid()) : nullptr) {
        addName(own->pw_name);
    }
    std::ranges::for_each(listFolder("/home"), std::bind_front(&Redactor::addName, this));
    // Not getpwent, which would fetch a whole company's directory.
    const std::string accounts = readFile("/etc/passwd", std::size_t{1} << 20).value_or("");
    for (const std::string_view account : split(accounts, '\n')) {
        if (const auto fields = split(account, ':'); fields.size() > 4 && parseInteger(fields[2]) >= firstPerson) {
            addName(fields[0]);
            std::ranges::for_each(split(fields[4].substr(0, fields[4].find(',')), ' '),
                                  std::bind_front(&Redactor::addName, this));
        }
    }
    std::ranges::stable_sort(names_, std::greater{}, &std::string::size);
    for (int code = 1; code <= lastErrno; ++code) {
        const std::string cause = std::generic_category().message(code);
        allowWordsOf(cause.substr(0, cause.find(' ')));
    }
    allowWordsOf("ACPI ATIF EDID HDMI SELinux i2c");
}

void Redactor::addName(std::string_view name) {
    if (name.size() > 1 && name != "root" && name != "nobody") {
        names_.push_back(lowerCase(name));
        names_.push_back(folded(name));
    }
}

void Redactor::allowWordsOf(std::string_view text) {
    changeRuns(text, isInWord, [this](const std::string& word) { return *allowed_.insert(word).first; });
}

std::string Redactor::serial(std::string_view real) {
    std::string spelt = asIdentifier(trim(real));
    const std::string core = spelt.substr(0, spelt.find_last_not_of('_') + 1);
    if (core.find_first_not_of('0') == std::string::npos) {
        return spelt;
    }
    const std::string& standIn = serials_.try_emplace(core, fmt::format("5E{:06X}", serials_.size() + 1)).first->second;
    allowed_.insert(standIn);
    return (standIn + spelt.substr(core.size())).substr(0, edidTextLength);
}

std::string Redactor::label(std::string_view real) {
    const auto parts = split(real, '-');
    std::vector<std::string> fields{parts.begin(), parts.end()};
    const auto serials = serialFields(real, fields);
    if (!serials) {
        return withoutNames(real);
    }
    const auto [first, last] = *serials;
    for (std::size_t at = first; at < fields.size(); ++at) {
        const bool repeatsAnId = std::count(parts.begin(), parts.begin() + static_cast<int>(first), parts[at]) > 0;
        if (at <= last || !(isPortField(fields[at]) || repeatsAnId)) {
            fields[at] = serial(fields[at]);
        }
    }
    if (first < last) {
        fields[1] = withoutSerials(fields[1]).substr(0, edidTextLength);
    }
    return fmt::format("{}", fmt::join(fields, "-"));
}

std::string Redactor::path(const std::string& real) {
    const bool isKernels = (real.starts_with("/sys/") || real.starts_with("/proc/acpi/")) &&
                           real.find("/.") == std::string::npos && real.find("//") == std::string::npos &&
                           real.find_first_of("\\'\" ") == std::string::npos && withoutNames(real) == real;
    return paths_.try_emplace(real, isKernels ? real : fmt::format("/sys/elsewhere/{}", paths_.size() + 1))
        .first->second;
}

std::string Redactor::withoutSerials(std::string_view real) {
    constexpr std::string_view address = "##:##:##:##:##:##";
    for (std::size_t colon = real.find(':', 2); colon != std::string::npos; colon = real.find(':', colon + 1)) {
        if (const auto maybe = real.substr(colon - 2, address.size()); hasShape(maybe, address)) {
            static_cast<void>(serial(maybe));
        }
    }
    const std::string plain = asIdentifier(real);
    std::string text;
    for (std::size_t at = 0; at < real.size();) {
        // Of two that start alike, the longer comes later in the map.
        const auto found = std::find_if(serials_.rbegin(), serials_.rend(), [&](const auto& known) {
            return known.first.size() >= shortestInsideAWord && plain.compare(at, known.first.size(), known.first) == 0;
        });
        text += found != serials_.rend() ? found->second : std::string{real[at]};
        at += found != serials_.rend() ? found->first.size() : 1;
    }
    return text;
}

std::string Redactor::withoutNames(std::string_view real) {
    std::string text = withoutSerials(real);
    for (const std::string& name : names_) {
        const auto find = [&](std::size_t from) {
            return std::min(lowerCase(text).find(name, from), folded(text).find(name, from));
        };
        for (std::size_t at = find(0); at != std::string::npos;) {
            // The whole word goes, or what is left of it would spell out the name.
            const auto start = std::find_if_not(text.rend() - static_cast<int>(at), text.rend(), isInWord).base();
            const auto end = std::find_if_not(text.begin() + static_cast<int>(at + name.size()), text.end(), isInWord);
            const std::string word{start, end};
            const bool isName =
                name.size() >= shortestInsideAWord || word.size() == name.size() || lowerCase(word) == name + 's';
            if (!isName || allowed_.contains(word)) {
                at = find(at + 1);
                continue;
            }
            const std::string& standIn =
                nameStandIns_.try_emplace(folded(word), fmt::format("name{}", nameStandIns_.size() + 1)).first->second;
            allowed_.insert(standIn);
            at = static_cast<std::size_t>(start - text.begin());
            text.replace(at, word.size(), standIn);
            at = find(at + standIn.size());
        }
    }
    return text;
}

bool Redactor::isPlain(const std::string& word) const {
    const auto isAll = [&](char least, char most) {
        return std::ranges::all_of(word, [=](char c) { return c >= least && c <= most; });
    };
    const bool isShort = word.size() <= 3 && !hasShape(word, "[A-Z][a-z]*") && asIdentifier(word) == word;
    return allowed_.contains(word) || isAll('a', 'z') || isShort || (word.size() <= 5 && isAll('0', '9'));
}

std::string Redactor::plainWordsOf(std::string_view real) {
    const std::string labelled =
        changeRuns(real, isInLabel, [this](const std::string& run) { return isMonitorsLabel(run) ? label(run) : run; });
    return changeRuns(withoutNames(labelled), isInWord,
                      [this](const std::string& word) { return isPlain(word) ? word : "…"; });
}

} // namespace blfs::cli::reporting
