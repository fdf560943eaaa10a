#include "backlightfs/daemon/write_queue.hpp"

namespace blfs::daemon {

WriteQueue::WriteQueue(std::unique_ptr<Worker> worker, std::shared_ptr<hw::Route> route, Done done)
    : route_{std::move(route)}, done_{std::move(done)}, worker_{std::move(worker)} {}

void WriteQueue::write(Raw raw) {
    if (std::exchange(inFlight_, true)) {
        waiting_ = raw;
        return;
    }
    worker_->run([route = route_, raw] { return route->write(raw); },
                 [this, raw](const Result<>& result) { finish(raw, result); });
}

void WriteQueue::finish(Raw raw, const Result<>& result) {
    const auto next = std::exchange(waiting_, std::nullopt);
    // The owner hears of this write first, but must see that another is to come.
    const bool more = next && (*next != raw || !result);
    inFlight_ = more;
    done_(raw, result);
    if (more) {
        inFlight_ = false;
        write(std::exchange(waiting_, std::nullopt).value_or(*next));
    }
}

} // namespace blfs::daemon
