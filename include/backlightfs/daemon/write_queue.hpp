#pragma once

#include "backlightfs/daemon/worker.hpp"
#include "backlightfs/hw/route.hpp"

namespace blfs::daemon {

// One display's writes, in order. While the hardware is busy only the newest value waits, and stands for the others.
class WriteQueue {
public:
    using Done = std::function<void(Raw written, const Result<>&)>;

    WriteQueue(std::unique_ptr<Worker> worker, std::shared_ptr<hw::Route> route, Done done);

    void write(Raw raw);
    [[nodiscard]] bool writing() const { return inFlight_; }
    // For the display's other slow calls, which so never overlap a write.
    [[nodiscard]] Worker& worker() { return *worker_; }

private:
    void finish(Raw raw, const Result<>& result);

    std::shared_ptr<hw::Route> route_;
    Done done_;
    bool inFlight_ = false;
    std::optional<Raw> waiting_;
    std::unique_ptr<Worker> worker_;
};

} // namespace blfs::daemon
