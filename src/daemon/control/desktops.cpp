#include "backlightfs/daemon/control/desktops.hpp"

#include "backlightfs/daemon/control/light_set.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis agentAnswersWithin{1000};
constexpr Millis agentSeesMoveWithin{2000};

} // namespace

Desktops::Desktops(LightSet& lights) : lights_{lights}, answerTimer_{lights.scheduler}, moveTimer_{lights.scheduler} {}

void Desktops::setSession(const hw::DesktopSession& session) {
    if (std::exchange(session_, session) != session) {
        update();
        tellAgents_();
    }
}

void Desktops::refresh() {
    if (Light* panel = lights_.panel()) {
        panel->standBack(standing_.hasThePanel());
    }
}

void Desktops::announceAutomatic() {
    if (const auto automatic = isAutomatic(); std::exchange(toldAutomatic_, automatic) != automatic) {
        tellAgents_();
    }
}

std::optional<bool> Desktops::isAutomatic() const {
    const Light* panel = lights_.panel();
    if (panel == nullptr || !lights_.environment.hasSensor || !panel->config().follow.empty()) {
        return std::nullopt;
    }
    return panel->record().pauses.empty() && panel->policy().selected() != policy::Kind::Manual;
}

void Desktops::hear(std::shared_ptr<void>& handle, uid_t user, bool mayWrite, DesktopStanding standing) {
    auto agent = std::ranges::find_if(agents_, [&](const Agent& each) { return &each == handle.get(); });
    if (agent == agents_.end()) {
        agent = agents_.emplace(agents_.end());
        handle = {&*agent, [self = std::weak_ptr{self_}](const Agent* gone) {
                      if (!self.expired()) {
                          (*self.lock())->forget(gone);
                      }
                  }};
    }
    *agent = {user, mayWrite, standing};
    if (&*agent == active_) {
        answerTimer_.cancel();
        moveTimer_.cancel();
    }
    update();
    if (const Light* panel = lights_.panel(); panel != nullptr && &*agent == active_) {
        seen_ = panel->levelForDesktop();
    }
}

void Desktops::noteMove(Light& light) {
    if (&light != lights_.panel() || standing_.desktop == Desktop::None || standing_.state != DesktopState::InStep) {
        return;
    }
    if (!light.controller().movedByPolicy()) {
        seen_ = light.target();
    } else if (!moveTimer_.pending()) {
        moveTimer_.start(agentSeesMoveWithin, [this] { onMoveUnanswered(); });
    }
}

void Desktops::onMoveUnanswered() {
    constexpr Millis fadeBack{1000};
    Light* panel = lights_.panel();
    const bool wasAutomatic = panel != nullptr && panel->policy().kind() != policy::Kind::Manual;
    active_->hangs = true;
    update();
    if (wasAutomatic && panel->policy().kind() == policy::Kind::Manual && !panel->policy().isLowered() &&
        panel->controller().movedByPolicy() && seen_ > Slider{0}) {
        panel->set(std::min(seen_, panel->mapping().max()), fadeBack, Origin::Desktop, ignoreResult);
    }
}

void Desktops::forget(const Agent* agent) {
    // It knew the desktop better than the record does.
    if (agent == active_ && agent->standing.desktop != Desktop::None) {
        session_.desktop = agent->standing.state == DesktopState::Follows ? Desktop::None : agent->standing.desktop;
    }
    // Kept until the update, which compares it with its successor.
    std::list<Agent> gone;
    gone.splice(gone.end(), agents_, std::ranges::find_if(agents_, [&](const Agent& each) { return &each == agent; }));
    update();
}

Desktops::Agent* Desktops::findActive() {
    const auto agent = std::ranges::find_if(
        agents_, [this](const Agent& each) { return session_.user ? each.user == session_.user : each.mayWrite; });
    return agent != agents_.end() ? &*agent : nullptr;
}

DesktopStanding Desktops::findStanding() const {
    if (session_.hasNoCopy) {
        return {};
    }
    if (active_ == nullptr) {
        return {session_.desktop, DesktopState::NoAgent};
    }
    if (active_->standing.desktop == Desktop::None) {
        return {session_.desktop,
                session_.desktop == Desktop::Gnome ? DesktopState::NoExtension : DesktopState::UnknownVersion};
    }
    if (active_->standing.state == DesktopState::Follows) {
        return {};
    }
    return {active_->standing.desktop, active_->hangs ? DesktopState::AgentHangs : active_->standing.state};
}

void Desktops::update() {
    const Agent* agentBefore = std::exchange(active_, findActive());
    const bool agentChanged = agentBefore != active_;
    const DesktopStanding before = std::exchange(standing_, findStanding());
    if (!agentChanged && before == standing_) {
        return;
    }
    // Before a dim is ended, since this stops a fade that the desktop would know nothing of.
    lights_.environment.desktopIsOutOfStep = standing_.isOutOfStep();
    for (Light* light : lights_.all()) {
        light->policy().onEnvironmentChanged();
        if (agentChanged || standing_.isOutOfStep()) {
            light->setCeiling(std::nullopt);
        }
    }
    refresh();
    const auto held = std::exchange(held_, std::nullopt);
    const bool isUnanswered = answerTimer_.pending() || standing_.state == DesktopState::AgentHangs;
    answerTimer_.cancel();
    moveTimer_.cancel();
    if (Light* panel = lights_.panel(); held && panel != nullptr && (isUnanswered || standing_.hasThePanel())) {
        panel->set(std::min(*held, panel->mapping().max()), {}, Origin::Desktop, ignoreResult);
    }
    tellAgents_();
}

bool Desktops::hasPlasmaInBackground() const {
    return std::ranges::any_of(agents_, [this](const Agent& agent) {
        return agent.standing.desktop == Desktop::Plasma && (&agent != active_ || session_.hasNoCopy);
    });
}

bool Desktops::holdsPlasmasWritesTo(const Light& light) const {
    return standing_ == DesktopStanding{Desktop::Plasma, DesktopState::InStep} && &light.lit() == lights_.panel();
}

void Desktops::hold(const Light& light, Slider slider) {
    held_ = light.toPanel(slider);
    ++heldWrites_;
    if (!answerTimer_.pending()) {
        answerTimer_.start(agentAnswersWithin, [this] {
            active_->hangs = true;
            update();
        });
        tellAgents_();
    }
}

} // namespace blfs::daemon
