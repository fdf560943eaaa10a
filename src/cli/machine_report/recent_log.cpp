// Our last lines in the journal. They quote what people have written and named, so little is taken on trust.
#include "backlightfs/base/strings.hpp"
#include "draft.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace blfs::cli::reporting {
namespace {

bool isPublicPath(std::string_view text) {
    constexpr std::array starts{
        "/sys/",     "/proc/acpi/", "/dev/i2c-",        "/dev/hidraw",      "/dev/input/event",
        "/dev/fuse", "/dev/cuse",   "/run/backlightfs", "/etc/backlightfs", "/var/lib/backlightfs"};
    return std::ranges::any_of(starts, [&](const char* start) { return text.starts_with(start); });
}

// Either may hold spaces, so a path runs to the end of its clause.
std::string withoutQuotesAndPaths(std::string_view message) {
    std::string shown;
    while (!message.empty()) {
        const char c = message.front();
        const bool startsWord = shown.empty() || std::string_view{" (=["}.find(shown.back()) != std::string_view::npos;
        std::size_t length = 1;
        if (startsWord && (c == '\'' || c == '"')) {
            length = std::min(message.rfind(c) > 0 ? message.rfind(c) : message.size(), message.size() - 1) + 1;
            shown += "(text)";
        } else if (startsWord && (c == '/' || c == '~') && !isPublicPath(message)) {
            length = std::min(message.find_first_of(":;,"), message.size());
            shown += "(path)";
        } else {
            shown += c;
        }
        message.remove_prefix(length);
    }
    return shown;
}

// "[  12.345678] host backlightfs[321]: message"
std::string publicLine(std::string_view line, Redactor& redactor) {
    const std::string_view time = line.substr(0, line.find_first_not_of("[ 0123456789.") + 1);
    const std::size_t sender = line.find("]: ");
    const std::string_view message = sender == std::string_view::npos ? line : line.substr(sender + 3);
    return fmt::format("{}{}", time.ends_with(']') && sender != std::string_view::npos ? fmt::format("{} ", time) : "",
                       redactor.plainWordsOf(withoutQuotesAndPaths(printable(trim(message)))));
}

} // namespace

std::vector<std::string> recentLog(Draft& draft) {
    constexpr std::size_t longestLine = 2000;
    FILE* journal = popen("journalctl --quiet --no-pager --boot --lines=100 --output=short-monotonic "
                          "--identifier=backlightfs --identifier=blfs-keeper 2>/dev/null",
                          "re");
    const std::string text =
        journal != nullptr ? readAll(fileno(journal), "the journal", std::size_t{1} << 20).value_or("") : "";
    const bool wasRead = journal != nullptr && pclose(journal) == 0;
    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        if (!line.empty() && line.size() <= longestLine) {
            lines.push_back(publicLine(line, draft.redactor));
        }
    }
    // Without the right to read it, journalctl may print nothing and succeed.
    if (lines.empty() && geteuid() != 0) {
        draft.files.isForbidden({{}, EACCES}, "the log");
    } else if (lines.empty() && !wasRead) {
        draft.files.lacks("the log: journalctl gives none; syslog may have lines from backlightfs");
    }
    return lines;
}

} // namespace blfs::cli::reporting
