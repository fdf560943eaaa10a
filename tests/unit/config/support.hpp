#pragma once

#include "backlightfs/base/result.hpp"

#include <gmock/gmock.h>

namespace blfs {

using testing::HasSubstr;

// The message of a result that is bad input, or what it was instead.
template <typename T>
std::string refusal(const Result<T>& result) {
    if (result) {
        return "(accepted)";
    }
    return result.error().badInput ? result.error().message : "(not reported as bad input)";
}

template <typename T>
T accepted(const Result<T>& result) {
    EXPECT_TRUE(result) << result.error().message;
    return result.value_or(T{});
}

} // namespace blfs
