#pragma once

#include <fmt/format.h>
#include <tl/expected.hpp>

#include <cerrno>
#include <string>
#include <system_error>

namespace blfs {

struct Error {
    std::string message;   // Names the thing, the cause and, where there is one, the remedy.
    int code = EIO;        // What a client of the tree is told.
    bool badInput = false; // The user's mistake rather than the machine's: exit status 2.
};

template <typename T = void>
using Result = tl::expected<T, Error>;
using Failure = tl::unexpected<Error>;

template <typename... Args>
[[nodiscard]] Failure failure(fmt::format_string<Args...> text, Args&&... args) {
    return Failure{Error{fmt::format(text, std::forward<Args>(args)...)}};
}

template <typename... Args>
[[nodiscard]] Failure badInput(fmt::format_string<Args...> text, Args&&... args) {
    return Failure{Error{fmt::format(text, std::forward<Args>(args)...), EINVAL, true}};
}

// Appends the description of `code`, an errno.
template <typename... Args>
[[nodiscard]] Failure systemFailure(int code, fmt::format_string<Args...> text, Args&&... args) {
    return Failure{
        Error{fmt::format(text, std::forward<Args>(args)...) + ": " + std::generic_category().message(code), code}};
}

// Hands the error of a failed result on to the caller.
template <typename T>
[[nodiscard]] Failure errorOf(const Result<T>& failed) {
    return Failure{failed.error()};
}

} // namespace blfs
