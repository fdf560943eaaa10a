#include "backlightfs/daemon/control/pending_writes.hpp"

namespace blfs::daemon {

std::vector<Writer> PendingWrites::add(Raw raw, Writer writer, std::uint64_t current) {
    std::vector<Writer> released;
    Write next{raw, {}};
    const Write before = std::exchange(waiting_, std::nullopt).value_or(next);
    for (const Writer& earlier : before.writers) {
        (before.raw == raw || earlier.serial == current ? next.writers : released).push_back(earlier);
    }
    if (writer.done) {
        next.writers.push_back(std::move(writer));
    }
    if (raw != (inFlight_ ? inFlight_->raw : written_)) {
        waiting_ = std::move(next);
    } else {
        auto& joined = inFlight_ ? inFlight_->writers : released;
        joined.insert(joined.end(), next.writers.begin(), next.writers.end());
    }
    return released;
}

std::optional<Raw> PendingWrites::startNext() {
    if (inFlight_ || !waiting_) {
        return std::nullopt;
    }
    inFlight_.swap(waiting_);
    return inFlight_->raw;
}

PendingWrites::Write PendingWrites::finish(bool landed) {
    written_ = landed ? std::optional{inFlight_->raw} : std::nullopt;
    return *std::exchange(inFlight_, std::nullopt);
}

void PendingWrites::failAll(const Failure& failure) {
    for (auto* write : {&inFlight_, &waiting_}) {
        for (const Writer& writer : std::exchange(*write, std::nullopt).value_or(Write{}).writers) {
            writer.done(failure);
        }
    }
}

} // namespace blfs::daemon
