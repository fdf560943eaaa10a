#include "plasma.hpp"

#include "backlightfs/fs/node.hpp"

namespace blfs::agent {
namespace {

constexpr const char* kwinName = "org.kde.KWin";
constexpr const char* helperName = "org.kde.powerdevil.backlighthelper";
constexpr int connectionTries = 20;
constexpr Millis betweenTries{250};
constexpr Millis daemonReturnsWithin{10000};

// KWin gives the panel's backlight to its first built-in output.
std::optional<KwinOutput> outputOf(const ServedLight& light, const std::vector<KwinOutput>& outputs) {
    const auto output = std::ranges::find_if(outputs, [&](const KwinOutput& each) {
        if (light.kind == ServedLight::Kind::Panel) {
            return each.isBuiltIn();
        }
        return !each.isBuiltIn() && each.name == light.connector && !each.edid.empty();
    });
    return output != outputs.end() ? std::optional{*output} : std::nullopt;
}

} // namespace

Plasma::Plasma(EventLoop& loop, Bus& session, Bus& system, DaemonClient& daemon, Callback changed)
    : loop_{loop}, session_{session}, system_{system}, daemon_{daemon}, changed_{std::move(changed)},
      powerdevil_{loop, session, changed_},
      kwinWatch_{session.onOwnerChanged(kwinName, [this] { connect(connectionTries); })}, reconnection_{loop},
      daemonsReturn_{loop} {
    connect(connectionTries);
}

Plasma::~Plasma() {
    setPowerdevilOffMonitors(false);
}

// KWin may have its name before its socket, and on X11 it never has one.
void Plasma::connect(int triesLeft) {
    if (kwin_ || !session_.has(kwinName)) {
        return;
    }
    kwin_ = Kwin::connect(loop_, [this] {
        if (kwin_->isLost()) {
            screens_.clear();
            kwin_.reset();
            reconnection_.start(betweenTries, [this] { connect(connectionTries); });
        }
        update();
        changed_();
    });
    if (kwin_) {
        wasConnected_ = true;
        hasHelper_ = findHelper();
        changed_();
    } else if (triesLeft > 1) {
        reconnection_.start(betweenTries, [this, triesLeft] { connect(triesLeft - 1); });
    }
}

// The daemon knows Plasma's writes by that helper. A version without it would have its echoes reach the panel.
bool Plasma::findHelper() const {
    return system_.canStart(helperName) || system_.has(helperName);
}

void Plasma::update() {
    const bool isSupported = kwin_ && kwin_->support() == DesktopState::InStep;
    if (const bool serves = isSupported && daemon_.connected(); std::exchange(servesMonitors_, serves) != serves) {
        setPowerdevilOffMonitors(serves);
    }
    if (isSupported) {
        updateScreens();
        kwin_->flush();
    }
}

void Plasma::updateScreens() {
    const std::vector<KwinOutput> outputs = kwin_->outputs();
    const std::vector<ServedLight> lights = daemon_.view().lights;
    auto before = std::exchange(screens_, {});
    if (std::exchange(daemonsLost_, daemon_.daemonsLost()) != daemon_.daemonsLost()) {
        daemonsReturn_.start(daemonReturnsWithin, changed_);
        for (auto& [key, screen] : before) {
            screen.startAfresh();
        }
    }
    std::vector<std::pair<ServedLight, KwinOutput>> pairs;
    for (const ServedLight& light : lights) {
        const bool isWanted =
            light.kind == ServedLight::Kind::Monitor || (light.kind == ServedLight::Kind::Panel && hasHelper_);
        if (const auto output = isWanted ? outputOf(light, outputs) : std::nullopt) {
            const Pair key{light.name, output->id};
            screens_.insert(before.extract(key));
            screens_.try_emplace(key, PlasmaScreen::Peers{loop_, daemon_, *kwin_, powerdevil_, changed_}, light,
                                 *output);
            pairs.emplace_back(light, *output);
        }
    }
    while (!before.empty()) {
        auto left = before.extract(before.begin());
        if (daemon_.view().find(left.key().first) != nullptr) {
            // Its output has gone, perhaps while it was dimmed.
            static_cast<void>(daemon_.send(fs::verbs::ceiling, left.key().first, std::nullopt));
        } else if (daemonsReturn_.pending()) {
            // At an offer's end Plasma 6.3 writes the panel's level again, which the bare driver would take as raw.
            screens_.insert(std::move(left));
        }
    }
    for (const auto& [light, output] : pairs) {
        // The last screen's change may have moved this light too.
        if (const ServedLight* now = daemon_.view().find(light.name)) {
            screens_.at({light.name, output.id}).update(*now, output, isPaired(light, output));
        }
    }
}

// The panel is powerdevil's to offer. KWin may have swapped our offers for twins, which it knows only by their EDID.
bool Plasma::isPaired(const ServedLight& light, const KwinOutput& output) const {
    if (light.kind == ServedLight::Kind::Panel) {
        return powerdevil_.running();
    }
    return (output.ddcAllowed || !light.usesDdc) && std::ranges::any_of(screens_, [&](const auto& entry) {
               return entry.second.wasRequested() && entry.second.output().edid == output.edid;
           });
}

DesktopStanding Plasma::standing() const {
    if (!kwin_) {
        return {wasConnected_ ? Desktop::Plasma : Desktop::None, DesktopState::NoAgent};
    }
    const ServedLight* panel = daemon_.view().panel();
    if (kwin_->support() != DesktopState::InStep || (panel == nullptr && hasHelper_)) {
        return {Desktop::Plasma, kwin_->support()};
    }
    const auto output = panel != nullptr ? outputOf(*panel, kwin_->outputs()) : std::nullopt;
    const auto screen = output ? screens_.find({panel->name, output->id}) : screens_.end();
    return {Desktop::Plasma, screen != screens_.end() ? screen->second.state() : DesktopState::UnknownVersion};
}

} // namespace blfs::agent
