#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/control/light_set.hpp"
#include "backlightfs/daemon/files/change_notifier.hpp"
#include "backlightfs/daemon/files/file_owners.hpp"
#include "backlightfs/daemon/files/trace_feed.hpp"

namespace blfs::daemon {

// A light's folder: passes reads and writes to the light, and its changes to those who watch.
class DisplayFiles final : public fs::Backend {
public:
    DisplayFiles(const Context& context, LightSet& around, ChangeNotifier& notifier, Light& light,
                 const std::shared_ptr<hw::SysfsRoute>& kernelFiles)
        : around_{around}, notifier_{notifier}, light_{light}, attached_{context.attach},
          owners_{kernelFiles, context.mounter}, covered_{context.attach ? kernelFiles : nullptr} {}

    void read(fs::File file, Text reply) override;
    void write(fs::File file, std::string_view text, const fs::Caller& caller, Done reply) override;
    void noteUse(fs::File file, fs::Use use) override;
    [[nodiscard]] fs::Ownership ownership(fs::File file) const override { return owners_.get(file); }
    [[nodiscard]] Result<> setOwnership(fs::File file, const fs::Ownership& wanted) override {
        return owners_.set(file, wanted);
    }
    [[nodiscard]] fs::LineStream* trace() override { return &trace_.stream(); }
    void traceOpened() override { trace_.begin(light_.policy().stateAsEvents(), around_.scheduler.now()); }

    void onChanged(bool kernelSentUevent);
    [[nodiscard]] TraceFeed& traceFeed() { return trace_; }

private:
    [[nodiscard]] bool divertsFromPlasma(Slider slider, const fs::Caller& caller);
    void writeBrightness(Slider slider, Done reply);

    LightSet& around_;
    ChangeNotifier& notifier_;
    Light& light_;
    bool attached_;
    FileOwners owners_;
    std::shared_ptr<hw::SysfsRoute> covered_; // The kernel's files, if ours are mounted over them.
    TraceFeed trace_;
    Millis lastRead_{0};                // Of `brightness` or `actual_brightness`.
    std::optional<Slider> lastWritten_; // The last level that watchers have seen a writer close `brightness` on.
};

} // namespace blfs::daemon
