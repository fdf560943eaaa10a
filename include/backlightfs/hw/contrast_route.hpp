#pragma once

#include "backlightfs/config/record.hpp"
#include "backlightfs/hw/contrast.hpp"

#include <atomic>
#include <functional>
#include <memory>

namespace blfs::hw {

// A monitor's route that also takes the raw values below 0, and knows the user's contrast from its own. While the
// contrast is not lowered, other values pass through and nothing else is said to the monitor. A write
// succeeds once its brightness has landed, and how the contrast fared is told to the owner.
class ContrastRoute final : public Route {
public:
    using Lowered = config::LoweredContrast;
    // These are called on the route's thread.
    struct Owner {
        // Returns once it is on the disk.
        std::function<Result<>(const Lowered&)> keep;
        // For a change that may be lost without harm.
        std::function<void(const std::optional<Lowered>&)> note;
        std::function<void(const Result<>&)> onOutcome;
        std::function<void(bool hasContrast)> onAnswer = [](bool /*hasContrast*/) {};
    };

    // `plain` has a contrast(). `lowered` is from the monitor's record.
    ContrastRoute(std::shared_ptr<Route> plain, std::optional<Lowered> lowered, Owner owner);

    // The raw value below 0 that was written, for as long as the monitor stands there.
    [[nodiscard]] Result<int> readBack() override;
    // Reads the contrast. One that is not ours is the user's newer choice, and ends the lowering.
    [[nodiscard]] Result<Contrast> look();
    // Leaves the brightness as it is.
    void putBack();
    // After an outcome that was a failure.
    void tryAgain();
    // The last call, for a monitor that is no longer served and may be gone.
    void abandon();
    // From now on a raw value below 0 gives only its brightness. Any thread may call this.
    void stopLowering() { mayLower_ = false; }

private:
    static constexpr int mostPutBacks = 3; // Each may wear the monitor's memory.

    [[nodiscard]] Result<> send(Raw raw) override;
    [[nodiscard]] bool holdsBrightness(Raw raw, std::optional<Raw> before);
    [[nodiscard]] Result<> lower(int depth, bool isRewrite);
    [[nodiscard]] Result<> restore();
    void endLowering();
    [[nodiscard]] int depthWanted() const { return mayLower_ && sent_ ? depthOf(*sent_) : 0; }

    std::shared_ptr<Route> plain_;
    ContrastControl& control_;
    Owner owner_;
    std::optional<Lowered> lowered_;
    std::optional<Raw> sent_; // The last write, while the monitor is thought to stand there.
    bool hasLanded_ = false;  // The last Set of the contrast was `lowered_->sent`, and went through.
    int putBacksLeft_ = mostPutBacks;
    std::atomic<bool> mayLower_ = true;
};

} // namespace blfs::hw
