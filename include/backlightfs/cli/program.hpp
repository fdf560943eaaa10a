#pragma once

#include "backlightfs/cli/command_line.hpp"

// What the three programs behind the command `backlightfs` share.
namespace blfs::cli {

inline constexpr std::string_view daemonProgram = "backlightfs-daemon";
inline constexpr std::string_view toolsProgram = "backlightfs-tools";

struct Handler {
    std::string_view command;
    Result<> (*run)(const Options&);
};

// All of main(): prints the command's error, and returns the exit status.
[[nodiscard]] int runProgram(std::span<char*> arguments, Dispatch dispatch);

// Replaces this process with a program beside it, which parses the same command line. So it must come before any
// output or change. Returns only on failure.
[[nodiscard]] Result<> handOver(std::string_view program, const Options& options);

// Names the process after its argv[0], as if it had not been handed over, so that `pkill backlightfs` finds it.
void keepCallersName();

} // namespace blfs::cli
