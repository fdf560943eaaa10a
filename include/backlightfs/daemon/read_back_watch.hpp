#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/display.hpp"
#include "backlightfs/display/read_back_history.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"

namespace blfs::daemon {

// Keeps an eye on what the hardware reads back: after our writes, to check the transfer in use, and in between, for
// changes that firmware makes without telling the kernel.
class ReadBackWatch {
public:
    ReadBackWatch(Context& context, Display& display);
    ~ReadBackWatch();

    void afterWrite();
    // The display may have come on, so what could not be measured is worth another look.
    void lookAgain();

    // Calls `then` once the hardware has been asked, or at once if that is too slow or would tell nothing.
    void refresh(Callback then);
    // The same for a client's read, which only firmware's displays may pass on to the hardware.
    void refreshForReader(Callback then);

    // Empty until the read-back has contradicted the transfer in use.
    [[nodiscard]] const std::string& contradiction() const { return contradiction_; }
    void forgetContradiction() { contradiction_.clear(); }

private:
    struct Look {
        Result<int> reading;
        hw::Lit lit = hw::Lit::Unknown;
        bool dimsByItself = false;
    };

    [[nodiscard]] bool firmwareHasTheLight() const;
    void check(bool isSecondLook);
    void weigh(Raw raw, const Look& look, bool isSecondLook);
    [[nodiscard]] bool mayBeBlankSinceTheStart(int reading) const;
    void measureAgain();
    void escapeDarkness(Raw dark);
    void onFreshReading(const Result<int>& reading, bool writtenSince);
    void releaseWaiters();

    Context& context_;
    Display& display_;
    display::ReadBackHistory judge_;
    std::string contradiction_;
    std::uint64_t writes_ = 0;
    Millis lastWrite_{0};
    Millis lastRefresh_{0};
    std::optional<int> settledReading_; // Since the last write.
    int measurementsLeft_ = 3;
    bool darkIsCredible_ = true;
    bool rewroteFoundLevel_ = false;
    bool refreshing_ = false;
    bool slow_ = false;
    std::vector<Callback> waiters_;
    Timer checkTimer_;
    Timer waitTimer_;
};

} // namespace blfs::daemon
