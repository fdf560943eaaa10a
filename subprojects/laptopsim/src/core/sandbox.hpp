// The namespaces, and the mounts that put the simulated tree in the place of the host's.
#pragma once

#include "core/tree.hpp"

namespace laptopsim {

inline const std::string controlFolder = "/run/laptopsim";
// A tmpfs folder for the simulator's own use.
inline const std::string scratchFolder = "/run/.laptopsim";

// This system allows no namespaces or no FUSE.
struct Unavailable : std::runtime_error {
    using std::runtime_error::runtime_error;
};

class Sandbox {
public:
    // Enters the namespaces, so the process must have one thread, and adds the mount points to `tree`.
    // With `relayProc`, or where the host has no /proc/acpi, /proc becomes a folder of links into the real one.
    Sandbox(Tree& tree, bool relayProc);

    // Returns the descriptor to serve.
    static int mountTree();
    // The tree must be served by now.
    void coverHost() const;

private:
    bool relayProc_;
};

void bindMount(const std::string& source, const std::string& target);

} // namespace laptopsim
