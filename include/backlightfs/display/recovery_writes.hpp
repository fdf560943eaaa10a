#pragma once

#include "backlightfs/hw/route.hpp"
#include "backlightfs/link/keeper.hpp"

#include <map>
#include <mutex>

namespace blfs::display {

// The writes that the keeper is to make when this process ends, however it ends. Thread-safe.
class RecoveryWrites {
public:
    explicit RecoveryWrites(std::shared_ptr<link::Keeper> keeper) : keeper_{std::move(keeper)} {}

    void set(const std::string& reason, hw::FileWrite write);
    void clear(const std::string& reason);

private:
    void publish() const;

    std::shared_ptr<link::Keeper> keeper_;
    std::mutex mutex_;
    std::map<std::string, hw::FileWrite> writes_;
};

} // namespace blfs::display
