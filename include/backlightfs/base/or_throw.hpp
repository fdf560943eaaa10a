#pragma once

#include "backlightfs/base/result.hpp"

// For a command or a measurement: a long run of steps, which the first failure ends. Never for code on the loop.
namespace blfs {

using ThrownError = tl::bad_expected_access<Error>;

template <typename T>
T orThrow(Result<T> result) {
    if (!result) {
        throw ThrownError{std::move(result.error())};
    }
    if constexpr (!std::is_void_v<T>) {
        return std::move(*result);
    }
}

// What `job` returns, or the error that it throws.
template <typename Job>
[[nodiscard]] Result<std::invoke_result_t<Job>> catching(Job job) {
    try {
        return Result<>{}.map(job);
    } catch (const ThrownError& thrown) {
        return Failure{thrown.error()};
    }
}

} // namespace blfs
