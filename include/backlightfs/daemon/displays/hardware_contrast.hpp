#pragma once

#include "backlightfs/daemon/control/contrast_watch.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlightfs/display/measuring.hpp"
#include "backlightfs/hw/contrast_route.hpp"

namespace blfs::daemon {

// Joins a monitor's ContrastRoute, on its worker thread, to its light on the loop. While the contrast is lowered, the
// keeper has the write that puts it back.
class HardwareContrast final : public ContrastPort {
public:
    // Null unless the light has a way to a contrast. The route in `opened` is then replaced by one that can lower it.
    [[nodiscard]] static std::unique_ptr<HardwareContrast>
    make(Loop& loop, Worker& worker, display::MeasurementSetup& opened, std::optional<config::LoweredContrast> lowered);
    HardwareContrast(Loop& loop, Worker& worker, const display::MeasurementSetup& opened,
                     std::optional<config::LoweredContrast> lowered);
    ~HardwareContrast() override;

    void connect(Listener& listener) override;
    void ask() override;
    void putBack() override;
    void tryAgain() override;
    void close(bool isDaemonEnding) override;

private:
    struct Shared;

    template <typename Call>
    void onWorker(Call call);

    Worker& worker_;
    std::shared_ptr<Shared> shared_;
    std::shared_ptr<hw::ContrastRoute> route_;
};

} // namespace blfs::daemon
