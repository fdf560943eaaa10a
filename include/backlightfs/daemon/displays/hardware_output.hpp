#pragma once

#include "backlightfs/daemon/control/ports.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlightfs/display/recovery_writes.hpp"
#include "backlightfs/fs/shared_state.hpp"

namespace blfs::daemon {

// Makes one display's writes on its worker thread, in order. The last ones are the recovery writes, which the recovery
// makes instead if the daemon dies.
class HardwareOutput final : public DisplayOutput {
public:
    HardwareOutput(Worker& worker, const hw::Source& source, display::Hardware hardware,
                   std::shared_ptr<display::RecoveryWrites> recovery, fs::SharedState::Levels& sent);

    void write(Raw raw, Done done) override;
    void writePower(int power, Done done) override;
    [[nodiscard]] std::optional<Raw> kernelLevel() const override { return hardware_.currentRaw(); }
    [[nodiscard]] int kernelPower() const override { return hardware_.files->power().value_or(0); }
    void setRecoveryLevel(std::optional<Raw> raw) override;
    void setRecoveryPower(bool needed) override;
    void noteSent(SentLevel level) override;
    [[nodiscard]] std::vector<SentLevel> recentLevels() const;
    void noteSaved() { sent_.sentAtMs = 0; }
    [[nodiscard]] bool lastLevelMayBeUnsaved() const;

    // For a display that is being dropped: makes the recovery writes, with `level` in place of the noted one.
    [[nodiscard]] std::shared_future<void> close(std::optional<Raw> level);

private:
    void setRecoveryWrite(const std::string& purpose, const std::optional<hw::FileWrite>& write);

    Worker& worker_;
    display::Hardware hardware_;
    std::shared_ptr<display::RecoveryWrites> recovery_;
    fs::SharedState::Levels& sent_;
    std::string powerFile_;
    std::string key_;
    std::optional<Raw> recoveryLevel_;
    bool recoveryPower_ = false;
};

} // namespace blfs::daemon
