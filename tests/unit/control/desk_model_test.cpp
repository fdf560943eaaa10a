// Random things happen to a desk. Once they are undone, each light must be at the level that a plain model gives it,
// with the lessons that it had.
#include "desk.hpp"

#include <random>

namespace blfs::daemon {
namespace {

using policy::Lid;
using policy::Power;
using policy::Screen;

// The first follows the panel, and the second the first. The twins differ in nothing but their ports.
enum : std::size_t { Panel, First, Second, LearningTwin, ManualTwin, LightCount };

constexpr std::string_view chainAndTwins = R"(
[learned]
battery_percent = 70
[device.amdgpu_bl0]
policy = "learned"
[device.ddc-DP-1]
follow = "amdgpu_bl0"
[device.side]
edid = "DEL-A0B1-222"
follow = "ddc-DP-1"
[device.ddc-DP-3]
policy = "learned"
)";

class Story {
public:
    explicit Story(unsigned seed) : chance_{seed} {
        desk_.wait(5s);
        for (const std::size_t light : {Panel, First, Second, LearningTwin, ManualTwin}) {
            set(light);
        }
    }

    void step() {
        using Action = std::pair<std::string_view, void (Story::*)()>;
        constexpr std::array<Action, 15> actions{{{"set", &Story::setAny},
                                                  {"set", &Story::setAny},
                                                  {"screen", &Story::screen},
                                                  {"screen", &Story::screen},
                                                  {"pause", &Story::pause},
                                                  {"lid", &Story::lid},
                                                  {"key", &Story::key},
                                                  {"battery", &Story::battery},
                                                  {"reload", &Story::reload},
                                                  {"restart", &Story::restart},
                                                  {"kill", &Story::kill},
                                                  {"suspend", &Story::suspend},
                                                  {"plug", &Story::plug},
                                                  {"swap", &Story::swap},
                                                  {"renumber", &Story::renumber}}};
        const auto& [name, action] = actions.at(below(actions.size()));
        log_ += fmt::format(" {}", name);
        (this->*action)();
        desk_.wait(std::array{20ms, 150ms, 700ms, 2500ms}.at(below(4)));
    }

    void undoAndCheck() {
        std::ranges::for_each(desk_.hardware, [](Hardware& light) { light.plugged = true; });
        desk_.rescan();
        desk_.setLid(Lid::Open);
        desk_.setPower(Power::Ac);
        desk_.lights().endPauses();
        desk_.lights().setScreen(Screen::On, ignoreResult);
        paused_ = lowered_ = onBattery_ = lidShut_ = false;
        desk_.wait(15s);
        for (std::size_t light = 0; light < LightCount; ++light) {
            ASSERT_NEAR(desk_.percent(light), levelOf(light), 1.01) << "light " << light << " after" << log_;
            ASSERT_EQ(lessonsOf(light), lessons_.at(light)) << "light " << light << " after" << log_;
        }
        log_.clear();
    }

private:
    using Lessons = std::vector<std::pair<double, double>>;

    std::size_t below(std::size_t count) { return chance_() % count; }
    [[nodiscard]] bool isThere(std::size_t light) const { return desk_.hardware.at(light).plugged; }

    // A follower's entry is its offset.
    [[nodiscard]] double levelOf(std::size_t light) const {
        const bool follows = light == First || light == Second;
        return follows ? std::clamp(std::round(levelOf(light - 1) + level_.at(light)), 0.0, 100.0) : level_.at(light);
    }

    // Their standing changes with time alone.
    Lessons lessonsOf(std::size_t light) {
        Lessons lessons;
        for (const policy::Lesson& lesson : desk_[light].policy().learnedPreferences().lessons) {
            lessons.emplace_back(lesson.lux.value, lesson.output.value);
        }
        return lessons;
    }

    void set(std::size_t light) {
        const bool follows = light == First || light == Second;
        // The model does not know the battery's share, nor a leader that its own `screen` has kept behind.
        if (!isThere(light) || (!paused_ && (onBattery_ || (follows && lowered_)))) {
            return;
        }
        desk_.wait(8s);
        const int percent = 25 + static_cast<int>(below(50));
        if (std::abs(percent - levelOf(light)) < 8) {
            return;
        }
        log_ += fmt::format("({} to {})", light, percent);
        desk_.set(light, percent);
        if (light == ManualTwin || (!paused_ && (!follows || isThere(light - 1)))) {
            level_.at(light) = percent - (follows ? levelOf(light - 1) : 0);
            lessons_.at(light) = lessonsOf(light);
        }
    }
    void setAny() { set(below(LightCount)); }

    void screen() {
        const auto screen = static_cast<Screen>(below(4));
        const std::size_t light = below(2 * LightCount);
        log_ += fmt::format("({} {})", light, policy::screenNames.at(static_cast<std::size_t>(screen)));
        if (light >= LightCount) {
            desk_.lights().setScreen(screen, ignoreResult);
            lowered_ = screen != Screen::On;
        } else if (isThere(light)) {
            desk_[light].setScreen(screen, ignoreResult);
            lowered_ = lowered_ || screen != Screen::On;
        }
        desk_.wait(200ms); // For the command's answer.
    }

    void pause() {
        paused_ = !paused_;
        if (paused_) {
            EXPECT_TRUE(desk_.lights().pause({}));
        } else {
            desk_.lights().endPauses();
        }
    }

    void lid() {
        lidShut_ = !lidShut_;
        desk_.setLid(lidShut_ ? Lid::Closed : Lid::Open);
    }

    // With the lid shut, a key goes to a monitor.
    void key() {
        if (!lidShut_ || paused_ || onBattery_ || lowered_ || !isThere(First)) {
            return;
        }
        desk_.wait(8s);
        const int direction = level_[Panel] < 50 ? 1 : -1;
        log_ += fmt::format("({})", direction);
        desk_.pressKey();
        desk_[First].request(display::Request::step(direction, 10), Origin::Group, ignoreResult);
        level_[Panel] += 10 * direction;
        desk_.wait(3s);
    }

    void battery() {
        onBattery_ = !onBattery_;
        desk_.setPower(onBattery_ ? Power::Battery : Power::Ac);
    }

    void reload() {
        desk_.configure(fmt::format("fade_ms = {}\n{}", below(2) * 100, chainAndTwins));
        desk_.rescan();
    }

    void restart() {
        desk_.stop();
        desk_.start();
    }

    void kill() {
        desk_.kill();
        desk_.start();
    }

    void suspend() {
        desk_.lights().beforeSleep(ignoreResult);
        desk_.time.pass(3s);
        for (std::size_t light = First; light < LightCount; ++light) {
            if (isThere(light) && below(2) == 0) {
                desk_.link(light).raw = Raw{80};
            }
        }
        desk_.lights().afterSleep();
        lowered_ = false;
        desk_.wait(500ms);
    }

    void plug() {
        const std::size_t light = First + below(LightCount - First);
        log_ += fmt::format("({})", light);
        desk_.plug(light, !isThere(light));
    }

    // The second monitor's other input has another product code.
    void swap() {
        std::swap(desk_.hardware[First].name, desk_.hardware[Second].name);
        desk_.hardware[Second].product = below(2) == 0 ? "A0B1" : "A0B2";
        desk_.rescan();
    }

    void renumber() {
        desk_.hardware[Panel].name = fmt::format("amdgpu_bl{}", below(3));
        desk_.rescan();
    }

    std::mt19937 chance_;
    Desk desk_{{{"amdgpu_bl0", "", Raw{500}}, {"DP-1", "111"}, {"DP-2", "222"}, {"DP-3", "0"}, {"DP-4", "0"}},
               std::string{chainAndTwins}};
    std::array<double, LightCount> level_{0, 0, 0, 0, 0};
    std::array<Lessons, LightCount> lessons_;
    bool paused_ = false;
    bool lowered_ = false;
    bool onBattery_ = false;
    bool lidShut_ = false;
    std::string log_;
};

TEST(DeskModel, EveryLightKeepsItsLevelAndLessons) {
    const char* const given = std::getenv("DESK_STORIES");
    const auto stories = static_cast<unsigned>(given != nullptr ? std::stoul(given) : 500);
    for (unsigned seed = 0; seed < stories; ++seed) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Story story{seed};
        for (int step = 1; step <= 200; ++step) {
            story.step();
            if (step % (5 << seed % 4) == 0) {
                ASSERT_NO_FATAL_FAILURE(story.undoAndCheck());
            }
        }
    }
}

} // namespace
} // namespace blfs::daemon
