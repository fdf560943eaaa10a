#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/policy/policy.hpp"

#include <optional>
#include <string>

namespace blfs::config {

inline constexpr std::string_view systemStateDir = "/var/lib/backlightfs";

// A stored transfer holds only while all of this stays the same.
struct TransferKey {
    std::string device;
    std::string kernel;
    int maxRaw = 0;
    std::string driverMode; // Anything else that is known to change the driver's behaviour.
    bool operator==(const TransferKey&) const = default;
};

struct StoredTransfer {
    curve::Transfer transfer;
    bool calibrated = false; // By `calibrate`, rather than at a first start.
    // False if it is to be measured again; true if it only looks so. Absent where the transfer speaks for itself.
    std::optional<bool> complete = std::nullopt;
    bool operator==(const StoredTransfer&) const = default;
};

inline constexpr std::size_t mostUnusableRanges = 64;

// The last raw value written to a display that cannot tell its own.
struct StoredLevel {
    Raw raw;
    std::string boot; // The boot that it holds for, or empty for any.
    bool operator==(const StoredLevel&) const = default;
};

// How far a follower's slider is from its leader's, as a share of each.
struct StoredOffset {
    std::string leader;
    double share = 0;
    bool operator==(const StoredOffset&) const = default;
};

// What `save` keeps for `restore`.
struct SavedSlider {
    Slider value;
    Slider max;
    bool operator==(const SavedSlider&) const = default;
};

// One reason for which a display's policy is paused. With neither an end nor a process it lasts until `resume`.
struct StoredPause {
    double until = 0;   // Seconds since 1970, or 0.
    int process = 0;    // It lasts only while this process does, if not 0.
    double started = 0; // The process's start time in clock ticks, since its number may be used again.
    bool operator==(const StoredPause&) const = default;
};

inline constexpr std::size_t mostPauses = 16;

struct StoredPauses {
    std::string boot; // The boot that the processes belong to.
    std::vector<StoredPause> pauses;
    bool operator==(const StoredPauses&) const = default;
};

// Versioned files, replaced atomically. Loading never fails: a damaged file is set aside with a warning, unless the
// store is read-only, and a file of a later format is left alone.
class StateStore {
public:
    enum class Access { ReadOnly, ReadWrite };
    StateStore(std::string folder, Access access) : folder_{std::move(folder)}, access_{access} {}

    [[nodiscard]] std::optional<StoredTransfer> loadTransfer(const TransferKey& key) const;
    // The newest for this key but for its kernel. It must be checked before use.
    [[nodiscard]] std::optional<StoredTransfer> loadTransferOfAnyKernel(TransferKey key) const;
    [[nodiscard]] Result<> saveTransfer(const TransferKey& key, const StoredTransfer& stored) const;
    void forgetTransfer(const TransferKey& key) const;

    // The raw values that read-back has shown to be dark or falling. Saving none removes the file.
    [[nodiscard]] std::vector<RawRange> loadUnusable(const TransferKey& key) const;
    [[nodiscard]] Result<> saveUnusable(const TransferKey& key, const std::vector<RawRange>& ranges) const;

    [[nodiscard]] std::optional<policy::AdaptivePreferences> loadLearned(const std::string& device) const;
    [[nodiscard]] Result<> saveLearned(const std::string& device, const policy::AdaptivePreferences& learned) const;

    [[nodiscard]] std::optional<policy::LearnedPreferences> loadPreferences(const std::string& device) const;
    [[nodiscard]] Result<> savePreferences(const std::string& device,
                                           const policy::LearnedPreferences& preferences) const;

    [[nodiscard]] std::optional<StoredPauses> loadPauses(const std::string& device) const;
    [[nodiscard]] Result<> savePauses(const std::string& device, const StoredPauses& pauses) const;

    [[nodiscard]] std::optional<StoredLevel> loadLevel(const std::string& device) const;
    [[nodiscard]] Result<> saveLevel(const std::string& device, const StoredLevel& level) const;

    [[nodiscard]] std::optional<StoredOffset> loadOffset(const std::string& device) const;
    [[nodiscard]] Result<> saveOffset(const std::string& device, const StoredOffset& offset) const;

    [[nodiscard]] std::optional<SavedSlider> loadSlider(const std::string& device) const;
    [[nodiscard]] Result<> saveSlider(const std::string& device, const SavedSlider& slider) const;

    [[nodiscard]] const std::string& folder() const { return folder_; }

private:
    std::string folder_;
    Access access_;
};

} // namespace blfs::config
