#pragma once

#include "backlightfs/hw/ddc/edid.hpp"

// Asking an I2C bus, given by its node, what is on it. Each call may block.
namespace blfs::hw {

// Writes the offset first, so the bus must be known to lead to a display. Empty if nothing answers.
[[nodiscard]] EdidBlock readEdid(const std::string& bus);

// Writes nothing. Empty unless what it reads has an EDID's header; the block may still be damaged.
[[nodiscard]] EdidBlock listenForEdid(const std::string& bus);

enum class DdcSign {
    None,
    Answer, // Some chip has the address.
    Frame,  // It speaks the protocol.
};

// Writes nothing: a monitor that is read with no request pending sends the null message.
[[nodiscard]] DdcSign listenForDdc(const std::string& bus);

} // namespace blfs::hw
