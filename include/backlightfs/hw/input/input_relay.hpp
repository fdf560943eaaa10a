#pragma once

#include "backlightfs/hw/input/input_events.hpp"
#include "backlightfs/link/keeper.hpp"

namespace blfs::hw {

// An input device that the keeper holds open for as long as this lives.
class InputRelay {
public:
    // May wait for the driver. The other calls wait for the keeper alone, and for a second at most.
    [[nodiscard]] static Result<InputRelay> open(const link::Keeper& keeper, const std::string& node,
                                                 bool onlySwitches);

    // Readable while there are events. Until they are drained, nobody is woken for them.
    [[nodiscard]] int fd() const { return events_.get(); }
    [[nodiscard]] Result<DrainedInput> drain() const;
    [[nodiscard]] std::optional<bool> lidIsClosed() const;

private:
    [[nodiscard]] Result<link::Packet> ask(std::string_view word) const;

    Fd socket_;
    Fd events_;
};

} // namespace blfs::hw
