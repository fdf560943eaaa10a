#pragma once

#include "access.hpp"
#include "backlightfs/link/protocol.hpp"

namespace blfs::keeper {

// Answers a request that may wait for a driver, on a thread of its own. `target` is what its first argument names.
void startCall(link::Verb verb, link::Packet request, Target target, std::shared_ptr<Access> access);

} // namespace blfs::keeper
