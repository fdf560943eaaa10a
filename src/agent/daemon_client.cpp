#include "daemon_client.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/mounts.hpp"
#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/node.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

namespace blfs::agent {
namespace {

// A fade changes the level 60 times a second, and each new level costs the desktop some work.
constexpr Millis refreshInterval{100};

DaemonView parseView(const std::string& text) {
    constexpr std::array<std::string_view, 3> kindNames{"panel", "monitor", "keyboard"};
    const auto json = nlohmann::json::parse(text);
    DaemonView view{json.at("active"), json.at("automatic"), json.at("held_write"), json.at("held_writes"), {}};
    for (const auto& light : json.at("lights")) {
        if (const auto kind = parseName<ServedLight::Kind>(kindNames, light.at("kind").get<std::string>())) {
            view.lights.push_back({light.at("name"), *kind, light.at("label"), light.at("connector"), light.at("ddc"),
                                   light.at("level"), light.at("max"), light.at("fading"), light.at("manual"),
                                   light.at("set_by_us")});
        }
    }
    return view;
}

} // namespace

const ServedLight* DaemonView::find(std::string_view name) const {
    const auto light = std::ranges::find(lights, name, &ServedLight::name);
    return light != lights.end() ? &*light : nullptr;
}

const ServedLight* DaemonView::panel() const {
    const auto light = std::ranges::find(lights, ServedLight::Kind::Panel, &ServedLight::kind);
    return light != lights.end() ? &*light : nullptr;
}

DaemonClient::DaemonClient(EventLoop& loop, Callback changed)
    : loop_{loop}, changed_{std::move(changed)}, mounts_{orThrow(openFile("/proc/self/mountinfo", O_RDONLY))},
      refreshes_{loop, refreshInterval}, announcement_{loop} {
    connect();
}

void DaemonClient::connect() {
    const auto folder = findDaemonsFolder();
    const auto open = [&](std::string_view name, int flags) {
        return folder ? openFile(fmt::format("{}/{}", *folder, name), flags).value_or(Fd{}) : Fd{};
    };
    watch_.reset();
    // The stream first, so that no change falls between the view and it.
    changes_ = open(fs::changesName, O_RDONLY | O_NONBLOCK);
    commands_ = open(fs::commandName, O_RDWR);
    if (!changes_ || !commands_) {
        return disconnect();
    }
    watch_ = loop_.watch(changes_.get(), EPOLLIN, [this] { onChanges(); });
    refresh();
}

void DaemonClient::disconnect() {
    watch_.reset();
    refreshes_.cancel();
    commands_ = {};
    changes_ = {};
    view_ = {};
    announcement_.start({}, changed_);
    watch_ = loop_.watch(mounts_.get(), EPOLLPRI, [this] { connect(); });
}

void DaemonClient::onChanges() {
    std::array<char, 16384> lines{};
    const ssize_t count = read(changes_.get(), lines.data(), lines.size());
    if (count > 0 && !std::string_view{lines.data(), static_cast<std::size_t>(count)}.starts_with(fs::newServer)) {
        refreshes_.run([this] { refresh(); });
    } else if (count >= 0 || (errno != EAGAIN && errno != EINTR)) {
        ++daemonsLost_;
        disconnect();
        connect(); // Its successor may be there already.
    }
}

void DaemonClient::refresh() {
    const auto standing =
        fmt::format("{}/{}", nameOf(desktopNames, standing_.desktop), nameOf(desktopStateNames, standing_.state));
    if (const auto taken = take(ask(fs::verbs::desktop, "", standing)); !taken) {
        log::warning("{}; waiting for another daemon", taken.error().message);
        ++daemonsLost_;
        disconnect();
    }
}

void DaemonClient::report(DesktopStanding standing) {
    if (std::exchange(standing_, standing) != standing && connected()) {
        refresh();
    }
}

Result<std::string> DaemonClient::ask(std::string_view verb, std::string_view light, std::string_view argument) {
    constexpr std::size_t longestAnswer = std::size_t{1} << 20;
    const std::string request = fmt::format("{}/{}/{}", verb, light, argument);
    if (pwrite(commands_.get(), request.data(), request.size(), 0) < 0 || lseek(commands_.get(), 0, SEEK_SET) < 0) {
        return systemFailure(errno, "cannot reach the daemon");
    }
    return readAll(commands_.get(), "the daemon's answer", longestAnswer).and_then([](const std::string& text) {
        const auto answer = nlohmann::json::parse(text);
        return answer.contains("error") ? Failure{Error{answer.at("error"), answer.at("code")}}
                                        : Result<std::string>{answer.at("text").get<std::string>()};
    });
}

Result<> DaemonClient::take(const Result<std::string>& view) {
    return view.map([this](const std::string& text) {
        view_ = parseView(text);
        announcement_.start({}, changed_);
    });
}

Result<> DaemonClient::send(std::string_view verb, const std::string& light, std::optional<int> level) {
    return take(ask(verb, light, level ? std::to_string(*level) : ""));
}

// A pause, since only that outlasts a reboot.
Result<> DaemonClient::setAutomatic(bool on) {
    if (connected()) {
        refresh(); // Nothing tells of a change of policy during a pause.
    }
    if (view_.panel() == nullptr) {
        return failure("there is no panel");
    }
    const ServedLight panel = *view_.panel();
    auto done = ask(nameOf(fs::fileNames, fs::File::Pause), panel.name, on ? "off" : "on");
    if (done && on && panel.manual) {
        done = ask(nameOf(fs::fileNames, fs::File::Policy), panel.name, "auto");
    }
    refresh();
    return done.map([](const std::string& /*nothing*/) {});
}

} // namespace blfs::agent
