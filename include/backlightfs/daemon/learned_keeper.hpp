#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::daemon {

// Keeps what the user taught `adaptive` on one display, across policies and on disk.
class LearnedKeeper {
public:
    LearnedKeeper(Context& context, std::string display, std::optional<policy::Learned> stored);

    [[nodiscard]] const std::optional<policy::Learned>& get() const { return learned_; }
    // Saves it once the slider has come to rest.
    void set(const policy::Learned& learned);
    void saveNow();

private:
    void save();

    Context& context_;
    std::string display_;
    std::optional<policy::Learned> learned_;
    Timer timer_;
};

} // namespace blfs::daemon
