#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace blfs {

// The candidate that `word` is most likely a misspelling or a part of, letter case aside. Nothing if none is close.
[[nodiscard]] std::optional<std::string_view> closestWord(std::string_view word,
                                                          std::span<const std::string_view> candidates);

} // namespace blfs
