#pragma once

#include <fmt/format.h>

#include <string_view>

namespace blfs::log {

enum class Level { Error = 3, Warning = 4, Info = 6 }; // syslog's numbers

// One line to standard error, from any thread. Control characters are masked and floods are cut short.
void write(Level level, std::string_view message);

// For a daemon that has let go of its standard error.
void useSyslog();

template <typename... Args>
void info(fmt::format_string<Args...> text, Args&&... args) {
    write(Level::Info, fmt::format(text, std::forward<Args>(args)...));
}

template <typename... Args>
void warning(fmt::format_string<Args...> text, Args&&... args) {
    write(Level::Warning, fmt::format(text, std::forward<Args>(args)...));
}

} // namespace blfs::log
