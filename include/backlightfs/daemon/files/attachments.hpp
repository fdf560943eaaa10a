#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

namespace blfs::daemon {

// Tells the keeper which of the kernel's files to cover with ours, and hears what it has to say.
class Attachments {
public:
    // `end` is called when the daemon is to end, with the outcome.
    Attachments(const Context& context, Callback changed, std::function<void(Result<>)> end);

    // With `onlyAdd`, what an earlier daemon had attached stays.
    void update(const std::vector<hw::BacklightDevice>& devices, bool withClassView, bool onlyAdd);

    [[nodiscard]] bool enabled() const { return enabled_; }
    [[nodiscard]] bool hasClassView() const { return hasClassView_; }
    [[nodiscard]] const std::optional<Error>& error() const { return error_; }
    [[nodiscard]] bool busy() const { return watch_ && answered_ != asked_; }

private:
    void onNews();
    void onKeeperLost();

    const Context& context_;
    Callback changed_;
    std::function<void(Result<>)> end_;
    bool enabled_;
    bool hasClassView_ = false;
    std::optional<Error> error_;
    link::Words lastAsked_;
    std::int64_t asked_ = 0;
    std::int64_t answered_ = 0;
    std::optional<Watch> watch_;
};

} // namespace blfs::daemon
