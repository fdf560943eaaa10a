#include "backlightfs/daemon/displays/hardware_contrast.hpp"

#include <mutex>

namespace blfs::daemon {

// What the thread uses, since it may outlive the light and the loop.
struct HardwareContrast::Shared : std::enable_shared_from_this<Shared> {
    using Lowered = config::LoweredContrast;

    std::mutex mutex;
    Loop* loop = nullptr;         // Under the mutex. Null once the light is gone.
    Listener* listener = nullptr; // Only on the loop, and likewise.
    std::shared_ptr<hw::Route> plain;
    std::shared_ptr<display::RecoveryWrites> recovery;
    std::string reason;

    void tell(std::function<void(Listener&)> news) {
        const std::scoped_lock lock{mutex};
        if (loop != nullptr) {
            loop->post([self = shared_from_this(), news = std::move(news)] {
                if (self->listener != nullptr) {
                    news(*self->listener);
                }
            });
        }
    }

    // A disk that hangs must not hold up the writes that come next.
    Result<> keep(const Lowered& lowered) {
        const auto saved = std::make_shared<std::promise<Result<>>>();
        auto outcome = saved->get_future();
        tell([lowered, saved](Listener& light) {
            light.keep(lowered, [saved](const Result<>& result) { saved->set_value(result); });
        });
        if (outcome.wait_for(std::chrono::seconds{2}) != std::future_status::ready) {
            return failure("the state folder is too slow");
        }
        return outcome.get().map([&] { recovery->set(reason, plain->contrast()->recoveryWrite(lowered.own)); });
    }

    void note(const std::optional<Lowered>& lowered) {
        if (!lowered) {
            recovery->clear(reason);
        }
        tell([lowered](Listener& light) { light.keep(lowered, ignoreResult); });
    }
};

std::unique_ptr<HardwareContrast> HardwareContrast::make(Loop& loop, Worker& worker, display::MeasurementSetup& opened,
                                                         std::optional<config::LoweredContrast> lowered) {
    if (opened.hardware.route->contrast() == nullptr) {
        return nullptr;
    }
    auto contrast = std::make_unique<HardwareContrast>(loop, worker, opened, lowered);
    opened.hardware.route = contrast->route_;
    return contrast;
}

HardwareContrast::HardwareContrast(Loop& loop, Worker& worker, const display::MeasurementSetup& opened,
                                   std::optional<config::LoweredContrast> lowered)
    : worker_{worker}, shared_{std::make_shared<Shared>()} {
    // Not the name: a dropped display may clear its recovery write after a new one of that name has set one.
    static unsigned serial = 0;
    shared_->loop = &loop;
    shared_->plain = opened.hardware.route;
    shared_->recovery = opened.recovery;
    shared_->reason = fmt::format("contrast {}", ++serial);
    const auto telling = [this](auto call) {
        return [shared = shared_, call](const auto& news) {
            shared->tell([call, news](Listener& light) { (light.*call)(news); });
        };
    };
    hw::ContrastRoute::Owner owner{std::bind_front(&Shared::keep, shared_), std::bind_front(&Shared::note, shared_),
                                   telling(&Listener::onOutcome), telling(&Listener::onAnswer)};
    route_ = std::make_shared<hw::ContrastRoute>(shared_->plain, lowered, std::move(owner));
}

HardwareContrast::~HardwareContrast() {
    const std::scoped_lock lock{shared_->mutex};
    shared_->loop = nullptr;
    shared_->listener = nullptr;
}

void HardwareContrast::connect(Listener& listener) {
    shared_->listener = &listener;
}

// What comes of it is told through `shared_`.
template <typename Call>
void HardwareContrast::onWorker(Call call) {
    const auto job = [route = route_, call] {
        static_cast<void>(std::invoke(call, *route));
        return Result<>{};
    };
    worker_.run(job, ignoreResult);
}

void HardwareContrast::ask() {
    onWorker(&hw::ContrastRoute::look);
}

void HardwareContrast::putBack() {
    onWorker(&hw::ContrastRoute::putBack);
}

void HardwareContrast::tryAgain() {
    onWorker(&hw::ContrastRoute::tryAgain);
}

// If the daemon ends first, the keeper makes the write. A monitor that is dropped may give its bus to another.
void HardwareContrast::close(bool isDaemonEnding) {
    route_->stopLowering();
    if (isDaemonEnding) {
        return putBack();
    }
    static_cast<void>(worker_.runLast([route = route_, shared = shared_] {
        shared->recovery->clear(shared->reason);
        route->abandon();
    }));
}

} // namespace blfs::daemon
