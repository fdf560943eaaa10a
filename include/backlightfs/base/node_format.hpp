#pragma once

#include "backlightfs/base/result.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace blfs {

// The text that a node takes: one %d, %u, %x or %X, with a width if wanted (%04x), amid plain text in which %% is a
// percent sign.
class NodeFormat {
public:
    [[nodiscard]] static Result<NodeFormat> parse(const std::string& format);

    [[nodiscard]] std::string print(int value) const;
    // The number in text of this format, or a bare one: decimal, or hexadecimal after "0x".
    [[nodiscard]] std::optional<int> scan(std::string_view text) const;

private:
    std::string format_;
    std::string before_;
    int base_ = 10;
    std::string after_;
};

} // namespace blfs
