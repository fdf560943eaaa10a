#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/files/covered_files.hpp"
#include "backlightfs/daemon/files/file_owners.hpp"
#include "backlightfs/daemon/files/trace_feed.hpp"

namespace blfs::daemon {

struct Display;

// What each of a display's files reads, and what a write to it means.
class DisplayFiles final : public fs::Backend {
public:
    DisplayFiles(const Context& context, Display& display, const std::shared_ptr<hw::SysfsRoute>& kernelFiles)
        : context_{context}, display_{display}, owners_{kernelFiles, context.videoGroup},
          covered_{context.attach ? kernelFiles : nullptr} {}

    void read(fs::File file, Text reply) override;
    void write(fs::File file, std::string_view text, fs::Caller caller, Done reply) override;
    void noteUse(fs::File file, fs::Use use) override;
    [[nodiscard]] bool admits(uid_t user) const override;
    [[nodiscard]] fs::Ownership ownership(fs::File file) const override { return owners_.get(file); }
    [[nodiscard]] Result<> setOwnership(fs::File file, const fs::Ownership& wanted) override {
        return owners_.set(file, wanted);
    }
    [[nodiscard]] Result<> hold() override;
    void release() override;
    [[nodiscard]] fs::LineStream& trace() override { return trace_.stream(); }
    void traceOpened() override;

    // As a write to `brightness`.
    void setSlider(Slider slider, Millis fade, Done reply);
    void writeRequest(std::string_view text, Done reply);
    // By a write to `bl_power`. A driver sets that too, and does not tell when it comes back on.
    [[nodiscard]] bool switchedOff() const;
    [[nodiscard]] TraceFeed& traceFeed() { return trace_; }
    // When `brightness` or `actual_brightness` was last read.
    [[nodiscard]] Millis lastRead() const { return lastRead_; }
    // True once for each level that the light has come to rest at, unless a write of `brightness` took it straight
    // there.
    [[nodiscard]] bool takeUnwrittenLevel();

private:
    [[nodiscard]] std::string text(fs::File file) const;
    [[nodiscard]] Slider afterKey(std::string_view key) const;
    void afterLooking(std::function<void(Done)> change, Done reply);
    void carryOut(const display::Request& request, Done reply);
    void writeBrightness(Slider slider, Done reply);
    void writePower(int power, Done reply);
    void writeForSession(std::string_view text, fs::Caller caller, Done reply);
    [[nodiscard]] Result<> writePause(std::string_view text, fs::Caller caller) const;
    [[nodiscard]] Result<> writePolicy(std::string_view word) const;
    void writeScreen(policy::Screen screen, Done reply);
    [[nodiscard]] Result<> writeControl(fs::File file, std::string_view text);

    const Context& context_;
    Display& display_;
    FileOwners owners_;
    CoveredFiles covered_;
    TraceFeed trace_;
    Millis lastRead_{0};
    std::optional<Slider> lastWritten_;
    bool held_ = false;
    bool switchedOff_ = false;
};

} // namespace blfs::daemon
