#pragma once

#include "backlightfs/curve/transfer.hpp"

namespace blfs::curve {

// What is wrong with a transfer, one plain sentence a kind of fault: dips, plateaus, dead ends, blanking values and
// levels out of reach. None for a sound driver.
[[nodiscard]] std::vector<std::string> describeFaults(const Transfer& transfer);

// Whether the driver would reach noticeably dimmer or brighter levels with its luminance table turned off.
[[nodiscard]] bool tableCostsRange(const Transfer& transfer);

} // namespace blfs::curve
