#include "backlightfs/daemon/control/record_keeper.hpp"

#include "backlightfs/base/log.hpp"

#include <ranges>

namespace blfs::daemon {

void RecordKeeper::saveSoon(const std::string& identity) {
    const config::Record& record = book.records.at(identity);
    const auto& latest = waiting_.contains(identity) ? waiting_ : saved_;
    if (const auto known = latest.find(identity); known == latest.end() || known->second != record) {
        waiting_[identity] = record;
        delay_.start(Millis{300}, [this] { saveNow(); });
    }
}

void RecordKeeper::saveNow(const Done& done) {
    delay_.cancel();
    waiting_.clear();
    std::vector<std::string> due;
    for (const auto& [identity, record] : book.records) {
        const auto saved = saved_.find(identity);
        if (saved == saved_.end() || saved->second != record || failures_.contains(identity)) {
            due.push_back(identity);
        }
    }
    const Done each = afterAll(due.size(), done);
    for (const std::string& identity : due) {
        save(identity, each);
    }
}

void RecordKeeper::save(const std::string& identity, const Done& done) {
    ++savesUnderWay_;
    saved_[identity] = book.records.at(identity);
    storage_.save(identity, book.records.at(identity), [this, identity, done](const Result<>& result) {
        onSaved(identity, result);
        done(result);
    });
}

// The tries end within ten minutes, so as not to wake an idle machine for good. Any later save makes another.
void RecordKeeper::onSaved(const std::string& identity, const Result<>& result) {
    constexpr int mostRetries = 9;
    --savesUnderWay_;
    if (result) {
        failures_.erase(identity);
        retries_ = failures_.empty() ? 0 : retries_;
        return;
    }
    const bool isFirst = failures_.empty();
    failures_[identity] = "lessons, pauses and levels are not kept: " + result.error().message;
    if (isFirst) {
        log::warning("{}", failures_[identity]);
    }
    if (!retry_.pending() && retries_ < mostRetries) {
        retry_.start(Millis{1000 << retries_++}, [this] { saveNow(); });
    }
}

std::vector<std::string> RecordKeeper::problems() const {
    const auto sentences = std::views::values(failures_);
    return {sentences.begin(), sentences.end()};
}

} // namespace blfs::daemon
