#include "backlightfs/daemon/write_queue.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis quickWrite{5};
constexpr int quickWritesToTrust = 4;

} // namespace

WriteQueue::WriteQueue(std::unique_ptr<Worker> worker, std::shared_ptr<hw::Route> route, bool mayBeQuick, Done done)
    : route_{std::move(route)}, mayBeQuick_{mayBeQuick}, done_{std::move(done)}, worker_{std::move(worker)} {}

WriteQueue::Outcome WriteQueue::timedWrite(hw::Route& route, Raw raw) {
    const Millis start = Loop::now();
    auto result = route.write(raw);
    return {std::move(result), Loop::now() - start < quickWrite};
}

void WriteQueue::write(Raw raw) {
    if (inFlight_) {
        waiting_ = raw;
    } else if (mayBeQuick_ && quickInARow_ >= quickWritesToTrust && !worker_->busy()) {
        finish(raw, timedWrite(*route_, raw));
    } else {
        inFlight_ = true;
        worker_->run([route = route_, raw] { return timedWrite(*route, raw); },
                     [this, raw](const Outcome& outcome) { finish(raw, outcome); });
    }
}

void WriteQueue::finish(Raw raw, const Outcome& outcome) {
    inFlight_ = false;
    quickInARow_ = outcome.quick ? std::min(quickInARow_ + 1, quickWritesToTrust) : 0;
    const auto next = std::exchange(waiting_, std::nullopt);
    // The owner hears of this write first, but must see that another is to come.
    const bool more = next && (*next != raw || !outcome.result);
    inFlight_ = more;
    done_(raw, outcome.result);
    if (more) {
        inFlight_ = false;
        write(std::exchange(waiting_, std::nullopt).value_or(*next));
    }
}

} // namespace blfs::daemon
