#pragma once

#include "access.hpp"
#include "backlightfs/link/protocol.hpp"

#include <future>

namespace blfs::keeper {

// The writes that light a screen again when the daemon ends, however it ends. Destroying this waits for them.
class Recovery {
public:
    // They are kept in `file`, unless that is empty, so that the next keeper makes them if this one is killed too.
    Recovery(std::string file, Backlights& backlights);

    // `request` has pairs of a path and a text after its verb. Those that are no light's are left out.
    void set(const link::Packet& request, Access& access);
    // Waits a moment, so that the next daemon finds the light as it will stay.
    void run();

private:
    std::string file_;
    Backlights& backlights_;
    link::Words writes_;
    std::vector<std::future<void>> running_;
};

} // namespace blfs::keeper
