#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>

// Short of descriptors or memory, libraries report that there are no devices and no mounts. The daemon would then serve
// nothing, so it ends instead.
namespace blfs::daemon {

// Takes all the descriptors that the hard limit allows, and has a failed allocation end the process.
void prepareForExhaustion();

// Room to look for devices and to open one.
inline constexpr int spareDescriptors = 12;

[[nodiscard]] bool hasSpareDescriptors(int missing = spareDescriptors);
// The cause and its remedy, in words.
[[nodiscard]] std::string outOfDescriptors();

// Ends the process unless there is that room.
void requireSpareResources(int descriptors = spareDescriptors);

// Ends the process if `error` says that descriptors ran out, even if some have been closed since.
void exitIfExhausted(const Error& error);

// Exits with 1 and no clean-up, which could need what is lacking. The keeper gives the files back.
[[noreturn]] void exitAtOnce(std::string_view cause);

} // namespace blfs::daemon
