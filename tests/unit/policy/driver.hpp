#pragma once

#include "backlightfs/policy/policy.hpp"

namespace blfs::policy {

// Plays the daemon's part: a policy and a clock.
class Driver {
public:
    explicit Driver(Kind kind, const Parameters& parameters = {}, const Start& start = {.light = {Output{0.5}}})
        : policy_{typeOf(kind).make(parameters, start)}, now_{start.now} {}

    void send(const Event& event) { policy_->handle(event, now_); }

    void wait(Millis length) {
        now_ += length;
        for (auto due = policy_->deadline(); due && *due <= now_; due = policy_->deadline()) {
            policy_->expire(*due);
        }
    }

    // Steady light, sampled four times a second.
    void shine(double lux, Millis length) {
        constexpr Millis period{250};
        for (Millis done{0}; done < length; done += period) {
            send(Lux{lux});
            wait(period);
        }
    }

    [[nodiscard]] Millis now() const { return now_; }
    [[nodiscard]] Lighting light() const { return policy_->target().value().light; }
    [[nodiscard]] double output() const { return light().output.value; }
    [[nodiscard]] Ramp ramp() const { return policy_->target().value().ramp; }
    Policy* operator->() { return policy_.get(); }

private:
    std::unique_ptr<Policy> policy_;
    Millis now_;
};

inline UserLight userSets(double output) {
    return {{Output{output}}};
}

} // namespace blfs::policy
