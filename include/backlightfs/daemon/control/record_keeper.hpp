#pragma once

#include "backlightfs/config/record.hpp"
#include "backlightfs/daemon/control/ports.hpp"
#include "backlightfs/daemon/control/scheduler.hpp"

namespace blfs::daemon {

class RecordStorage {
public:
    virtual ~RecordStorage() = default;
    // Does not block. Saves end in the order of the calls.
    virtual void save(const std::string& identity, const config::Record& record, Done done) = 0;
};

// Has all records, and saves those that change. A save that fails is reported, and tried again.
class RecordKeeper {
public:
    RecordKeeper(Scheduler& scheduler, RecordStorage& storage, config::RecordBook loaded)
        : book{std::move(loaded)}, storage_{storage}, saved_{book.records}, delay_{scheduler}, retry_{scheduler} {}

    // Saves it once it has stopped changing, if it differs from what was saved.
    void saveSoon(const std::string& identity);
    // Saves all that differ. `done` gets the first failure.
    void saveNow(const Done& done = ignoreResult);
    // Saves this one even if it is on its way already, so that `done` means that it is on the disk.
    void save(const std::string& identity, const Done& done);
    [[nodiscard]] bool hasSavedAll() const { return savesUnderWay_ == 0 && waiting_.empty() && failures_.empty(); }
    // A sentence for each record whose last save failed.
    [[nodiscard]] std::vector<std::string> problems() const;

    config::RecordBook book;

private:
    void onSaved(const std::string& identity, const Result<>& result);

    RecordStorage& storage_;
    std::map<std::string, config::Record> saved_;   // Or on their way to the disk.
    std::map<std::string, config::Record> waiting_; // As they were when the delay last began.
    std::map<std::string, std::string> failures_;
    int savesUnderWay_ = 0;
    int retries_ = 0;
    Timer delay_;
    Timer retry_;
};

} // namespace blfs::daemon
