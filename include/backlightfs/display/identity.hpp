#pragma once

#include "backlightfs/display/sources.hpp"

// Which physical light each source is, and which light each name in the configuration means. None of this does I/O.
namespace blfs::display {

// Gives each source the identity of the record that fits it best, or of a new one. Monitors get the `edid` that their
// record has, and twins that would share a folder's name get one each.
void identify(std::vector<Source>& sources, config::RecordBook& book);

// The record of `identity`, which is made if there is none. It takes over what version 1 stored under `formerNames`.
config::Record& recordOf(config::RecordBook& book, const std::string& identity,
                         const std::vector<std::string>& formerNames);

// A name means the light that had it when the configuration first used it. While that light is away, a monitor's name
// means whichever monitor is on that connector. A table goes by its `edid` once a monitor with that has been seen.
void bindTables(std::vector<Source>& sources, const config::Config& config, config::RecordBook& book);
// Call it after bindTables(). No light comes to follow itself, even by way of others.
void bindLeaders(std::vector<Source>& sources, const config::Config& config, config::RecordBook& book);

} // namespace blfs::display
