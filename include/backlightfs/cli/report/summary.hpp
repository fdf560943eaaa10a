#pragma once

#include "backlightfs/display/light_names.hpp"

// The plain words that `status`, `doctor` and `list` share.
namespace blfs::cli {

using Sentences = std::vector<std::string>;

// "panel", "monitor", "keyboard", "light" or "mirror".
[[nodiscard]] std::string_view kindOf(const display::LightInfo& light);
// Such as "monitor DELL U2720Q on DP-1".
[[nodiscard]] std::string describeLight(const display::LightInfo& light);

// These take the facts of either command.
[[nodiscard]] std::vector<display::Json> lightsIn(const display::Json& facts);
// What the user should do something about.
[[nodiscard]] Sentences concernsIn(const display::Json& facts);
// What may be as the user wants it.
[[nodiscard]] Sentences notesIn(const display::Json& facts);

// Puts what the text says into `problems` and `notes`.
void addVerdict(display::Json& facts, const Sentences& concerns, const Sentences& notes);

// What it means if the file has been edited since the daemon with this status read it.
[[nodiscard]] Sentences concernsOfConfiguration(const display::Json& status);

// Whether all is well, and what is not; then an empty line.
[[nodiscard]] std::string headline(const Sentences& concerns);
// An empty line, and a line for each.
[[nodiscard]] std::string asNotes(const Sentences& notes);
[[nodiscard]] std::string inColumns(const std::vector<std::vector<std::string>>& rows);

} // namespace blfs::cli
