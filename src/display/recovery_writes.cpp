#include "backlightfs/display/recovery_writes.hpp"

namespace blfs::display {

void RecoveryWrites::set(const std::string& reason, hw::FileWrite write) {
    const std::scoped_lock lock{mutex_};
    if (hw::FileWrite& current = writes_[reason]; current != write) {
        current = std::move(write);
        publish();
    }
}

void RecoveryWrites::clear(const std::string& reason) {
    const std::scoped_lock lock{mutex_};
    if (writes_.erase(reason) > 0) {
        publish();
    }
}

void RecoveryWrites::publish() const {
    link::Words words;
    for (const auto& [reason, write] : writes_) {
        words.insert(words.end(), {write.path, write.text});
        for (const std::string& path : write.otherPaths) {
            words.insert(words.end(), {path, write.text});
        }
    }
    keeper_->tell(link::Verb::Recover, std::move(words));
}

} // namespace blfs::display
