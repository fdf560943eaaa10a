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
[[nodiscard]] bool isLaterFormat(std::string_view bytes);

// The parsers refuse all that the daemon could not safely run on. `name` is the file's name in messages.
[[nodiscard]] std::string formatTransfer(const TransferKey& key, const StoredTransfer& stored);
[[nodiscard]] Result<StoredTransfer> parseTransfer(std::string_view bytes, std::string_view name,
                                                   const TransferKey& key);

[[nodiscard]] std::string formatUnusable(const std::vector<RawRange>& ranges);
[[nodiscard]] Result<std::vector<RawRange>> parseUnusable(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatLearned(const policy::AdaptivePreferences& learned);
[[nodiscard]] Result<policy::AdaptivePreferences> parseLearned(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatPreferences(const policy::LearnedPreferences& preferences);
[[nodiscard]] Result<policy::LearnedPreferences> parsePreferences(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatPauses(const StoredPauses& stored);
[[nodiscard]] Result<StoredPauses> parsePauses(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatLevel(const StoredLevel& level);
[[nodiscard]] Result<StoredLevel> parseLevel(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatOffset(const StoredOffset& offset);
[[nodiscard]] Result<StoredOffset> parseOffset(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string formatSlider(const SavedSlider& slider);
[[nodiscard]] Result<SavedSlider> parseSlider(std::string_view bytes, std::string_view name);

} // namespace blfs::config
