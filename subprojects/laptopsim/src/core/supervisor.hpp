// Runs the command and sees to it that none of its descendants outlives the laptop.
#pragma once

#include "core/text.hpp"

#include <dirent.h>
#include <sys/types.h>

#include <csignal>

namespace laptopsim {

class Supervisor {
public:
    // Blocks signals for the threads to come, and opens the real /proc.
    Supervisor();
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    // Kills and reaps whatever is left.
    ~Supervisor();

    // Returns the command's status as a shell gives it, after asking its leftovers to end.
    int run(const Words& command);

private:
    pid_t spawn(const Words& command) const;
    std::vector<pid_t> children();
    void askLeftoversToEnd();

    DIR* proc_;
    sigset_t handled_{};
    sigset_t callersMask_{};
};

} // namespace laptopsim
