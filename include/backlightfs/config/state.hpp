#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/config/record.hpp"
#include "backlightfs/curve/transfer.hpp"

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

// What the names of a light's files start with.
[[nodiscard]] std::string fileStem(const std::string& name);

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

    [[nodiscard]] RecordBook loadRecords(const std::string& boot) const;
    // Also removes the files of version 1 that it replaces.
    [[nodiscard]] Result<> saveRecord(const std::string& identity, const Record& record) const;

    [[nodiscard]] const std::string& folder() const { return folder_; }

private:
    std::string folder_;
    Access access_;
};

} // namespace blfs::config
