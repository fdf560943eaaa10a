#include "backlightfs/cli/access/logind_fallback.hpp"

#include "backlightfs/base/mounts.hpp"
#include "backlightfs/base/programs.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace blfs::cli {
namespace {

Result<display::SliderState> readSliderState(const DaemonLink& daemon, const LightInfo& light) {
    const auto current = daemon.readNumber(light, "brightness");
    const auto max = current.and_then([&](int) { return daemon.readNumber(light, "max_brightness"); });
    const auto steps = max.and_then([&](int) { return daemon.read(light, "control/request"); });
    if (!steps) {
        return errorOf(steps);
    }
    const auto words = split(*steps, ' ');
    const auto slider = [&](std::string_view word) {
        return Slider{static_cast<int>(parseInteger(word).value_or(*current))};
    };
    return display::SliderState{Slider{*current}, Slider{*max}, slider(words.front()), slider(words.back())};
}

// The tools have sd-bus. They run as a child: handing the command over would repeat a step on the lights before this.
Result<> askLogind(const LightInfo& light, Slider slider) {
    constexpr std::size_t longestAnswer = 65536;
    std::array<std::string, 3> words{
        programBeside(toolsProgram), "ask-logind",
        fmt::format("{}/{}/{}", light.isKeyboard ? "leds" : "backlight", light.name, slider.value)};
    const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
    std::array<int, 2> ends{-1, -1};
    if (pipe2(ends.data(), O_CLOEXEC) < 0) {
        return systemFailure(errno, "cannot start {}", words[0]);
    }
    const Fd reading{ends[0]};
    Fd writing{ends[1]};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, writing.get(), STDOUT_FILENO);
    pid_t child = -1;
    const int code = posix_spawn(&child, words[0].c_str(), &actions, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (code != 0) {
        return systemFailure(code, "cannot start {}", words[0]);
    }
    writing = {};
    const std::string answer = readAll(reading.get(), words[0], longestAnswer).value_or("");
    TEMP_FAILURE_RETRY(waitpid(child, nullptr, 0));
    if (answer.empty()) {
        return failure("{} gave no answer", words[0]);
    }
    return answer == logindAgreed ? Result<>{} : failure("{}", answer);
}

} // namespace

Result<> setThroughLogind(const DaemonLink& daemon, const LightInfo& light, const display::Request& request) {
    const auto state = readSliderState(daemon, light);
    const auto slider = state.and_then([&](const auto& found) { return request.resolve(found); });
    // Rewriting the same value could move a light whose raw level is outside the slider's range.
    if (!slider || (request.isRelative() && *slider == state->current)) {
        return slider.map([](Slider /*same*/) {});
    }
    const auto served = ourMounts();
    const bool attached = std::ranges::any_of(served, [&](const Mount& mount) {
        return mount.isAttachment() && mount.root == "/" + light.name + "/brightness";
    });
    const auto done =
        attached || light.isKeyboard ? askLogind(light, *slider) : failure("logind does not know this display");
    if (!done) {
        return failure("permission denied for {}, and {}; join the group `video`", daemon.path(light, "brightness"),
                       done.error().message);
    }
    return {};
}

} // namespace blfs::cli
