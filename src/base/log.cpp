#include "backlightfs/base/log.hpp"

#include "backlightfs/base/strings.hpp"

#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <mutex>

namespace blfs::log {
namespace {

constexpr int linesPerMinute = 100;
std::atomic<bool> toSyslog{false};

// Children inherit JOURNAL_STREAM, so it counts only if it names our own standard error.
bool writesToJournal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

int linesThisMinute() {
    static std::mutex mutex;
    static std::chrono::steady_clock::time_point minuteEnd;
    static int lines = 0;
    const std::scoped_lock lock{mutex};
    if (const auto now = std::chrono::steady_clock::now(); now >= minuteEnd) {
        minuteEnd = now + std::chrono::minutes{1};
        lines = 0;
    }
    return ++lines;
}

} // namespace

void write(Level level, std::string_view message) {
    const int line = level == Level::Error ? 0 : linesThisMinute();
    if (line > linesPerMinute) {
        return;
    }
    const std::string text = line == linesPerMinute ? "too many messages; quiet for a minute" : printable(message);
    if (toSyslog) {
        syslog(static_cast<int>(level), "%s", text.c_str());
    } else if (writesToJournal()) {
        std::fprintf(stderr, "<%d>%s\n", static_cast<int>(level), text.c_str());
    } else {
        std::fprintf(stderr, "backlightfs: %s%s\n", level == Level::Warning ? "warning: " : "", text.c_str());
    }
}

void useSyslog() {
    openlog("backlightfs", LOG_PID, LOG_DAEMON);
    toSyslog = true;
}

} // namespace blfs::log
