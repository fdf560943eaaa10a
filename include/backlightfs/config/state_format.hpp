#pragma once

#include "backlightfs/config/state.hpp"

namespace blfs::config {

inline constexpr std::size_t maxStateBytes = 4194304;
inline constexpr std::size_t maxSegments = 65536;

// As a key's kernel, this lets the parser take a transfer from any.
inline constexpr std::string_view anyKernel;

// Any bytes as letters, digits, '_', '-' and %XX; with `keepDots`, '.' too.
[[nodiscard]] std::string percentEncoded(std::string_view text, bool keepDots);

// Whether a later release wrote this, judged by its `version` line alone.
[[nodiscard]] bool isLaterFormat(std::string_view bytes, int ours);

// The parsers refuse all that the daemon could not safely run on. `name` is the file's name in messages.
[[nodiscard]] std::string formatTransfer(const TransferKey& key, const StoredTransfer& stored);
[[nodiscard]] Result<StoredTransfer> parseTransfer(std::string_view bytes, std::string_view name,
                                                   const TransferKey& key);

[[nodiscard]] std::string formatUnusable(const std::vector<RawRange>& ranges);
[[nodiscard]] Result<std::vector<RawRange>> parseUnusable(std::string_view bytes, std::string_view name);

} // namespace blfs::config
