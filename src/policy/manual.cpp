#include "policies.hpp"

namespace blfs::policy {
namespace {

class Manual final : public Policy {
public:
    explicit Manual(Lighting light) : chosen_{light} {}

    void handle(const Event& event, Millis /*now*/) override {
        if (const auto* user = std::get_if<UserLight>(&event)) {
            chosen_ = user->light;
            screen_ = Screen::On;
            target_ = Target{chosen_, {}};
        } else if (const auto* screen = std::get_if<Screen>(&event)) {
            enter(*screen);
        }
    }

    [[nodiscard]] std::optional<Target> target() const override { return target_; }
    [[nodiscard]] Screen screen() const override { return screen_; }
    void resume(Millis /*now*/) override { enter(Screen::On); }

private:
    void enter(Screen screen) {
        if (screen != screen_) {
            const bool atOnce = screen == Screen::Off || screen_ == Screen::Off;
            target_ = Target{underScreen(chosen_, screen), atOnce ? Ramp{} : quickFade};
            screen_ = screen;
        }
    }

    Lighting chosen_;
    Screen screen_ = Screen::On;
    std::optional<Target> target_;
};

} // namespace

PolicyType manualType() {
    return {.make = [](const Parameters&, const Start& start) -> std::unique_ptr<Policy> {
        return std::make_unique<Manual>(start.light);
    }};
}

} // namespace blfs::policy
