#pragma once

#include <fmt/format.h>

#include <stdexcept>

namespace blfs::config {

// Ends a parser at the first mistake in its input. The parser's entry point catches it and returns bad input.
struct Refusal : std::runtime_error {
    using std::runtime_error::runtime_error;
};

template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> text, Args&&... args) {
    throw Refusal{fmt::format(text, std::forward<Args>(args)...)};
}

} // namespace blfs::config
