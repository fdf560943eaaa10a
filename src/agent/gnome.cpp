#include "gnome.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/node.hpp"

#include <cmath>

namespace blfs::agent {
namespace {

constexpr const char* agentPath = "/org/backlightfs/Agent";
constexpr const char* agentInterface = "org.backlightfs.Agent1";
constexpr const char* shellBrightness = "org.gnome.Shell.Brightness";

int answerCall(sd_bus_message* call, const Result<>& result) {
    return result ? sd_bus_reply_method_return(call, "")
                  : sd_bus_reply_method_errnof(call, result.error().code, "%s", result.error().message.c_str());
}

} // namespace

struct Gnome::Methods {
    static Gnome& of(void* self) { return *static_cast<Gnome*>(self); }

    static int getLights(sd_bus* /*bus*/, const char* /*path*/, const char* /*interface*/, const char* /*name*/,
                         sd_bus_message* reply, void* self, sd_bus_error* /*error*/) {
        sd_bus_message_open_container(reply, 'a', "(sssbdu)");
        for (const Slider& slider : of(self).sliders_) {
            sd_bus_message_append(reply, "(sssbdu)", slider.name.c_str(), slider.label.c_str(),
                                  slider.connector.c_str(), slider.isMonitor ? 1 : 0, 1.0 * slider.level / slider.max,
                                  slider.max);
        }
        return sd_bus_message_close_container(reply);
    }

    static int getAutomatic(sd_bus* /*bus*/, const char* /*path*/, const char* /*interface*/, const char* /*name*/,
                            sd_bus_message* reply, void* self, sd_bus_error* /*error*/) {
        return sd_bus_message_append(reply, "s", of(self).daemon_.view().automatic.c_str());
    }

    static int setLevel(sd_bus_message* call, void* self, sd_bus_error* /*error*/) {
        const char* name = nullptr;
        double level = 0;
        int byPerson = 0;
        const int status = sd_bus_message_read(call, "sdb", &name, &level, &byPerson);
        return status < 0 ? status
                          : answerCall(call, of(self).send(byPerson != 0 ? fs::verbs::choose : fs::verbs::impose, name,
                                                           level));
    }

    static int setDimming(sd_bus_message* call, void* self, sd_bus_error* /*error*/) {
        const char* name = nullptr;
        double ceiling = 0;
        const int status = sd_bus_message_read(call, "sd", &name, &ceiling);
        return status < 0 ? status
                          : answerCall(call, of(self).send(fs::verbs::ceiling, name,
                                                           ceiling >= 1 ? std::nullopt : std::optional{ceiling}));
    }

    static int setAutomatic(sd_bus_message* call, void* self, sd_bus_error* /*error*/) {
        int on = 0;
        const int status = sd_bus_message_read(call, "b", &on);
        return status < 0 ? status : answerCall(call, of(self).daemon_.setAutomatic(on != 0));
    }

    static int report(sd_bus_message* call, void* self, sd_bus_error* /*error*/) {
        const char* word = nullptr;
        if (const int status = sd_bus_message_read(call, "s", &word); status < 0) {
            return status;
        }
        const auto state = parseName<DesktopState>(desktopStateNames, word);
        if (!state && std::string_view{word} != "off") {
            return answerCall(call, badInput("there is no such state"));
        }
        of(self).onReport(sd_bus_message_get_sender(call), state);
        return answerCall(call, {});
    }

    static const sd_bus_vtable* table() {
        static const std::array<sd_bus_vtable, 8> entries{{
            SD_BUS_VTABLE_START(0),
            SD_BUS_PROPERTY("Lights", "a(sssbdu)", getLights, 0, SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE),
            SD_BUS_PROPERTY("Automatic", "s", getAutomatic, 0, SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE),
            SD_BUS_METHOD("SetLevel", "sdb", "", setLevel, SD_BUS_VTABLE_UNPRIVILEGED),
            SD_BUS_METHOD("SetDimming", "sd", "", setDimming, SD_BUS_VTABLE_UNPRIVILEGED),
            SD_BUS_METHOD("SetAutomatic", "b", "", setAutomatic, SD_BUS_VTABLE_UNPRIVILEGED),
            SD_BUS_METHOD("Report", "s", "", report, SD_BUS_VTABLE_UNPRIVILEGED),
            SD_BUS_VTABLE_END,
        }};
        return entries.data();
    }
};

Gnome::Gnome(Bus& session, DaemonClient& daemon, Callback changed)
    : session_{session}, daemon_{daemon}, changed_{std::move(changed)},
      shellWatches_{session.onOwnerChanged(shellBrightness, [this] { lookAtShell(); }),
                    session.onOwnerChanged(gnomesPower.name, [this] { lookAtShell(); })} {
    sd_bus_slot* slot = nullptr;
    require(sd_bus_add_object_vtable(session.get(), &slot, agentPath, agentInterface, Methods::table(), this),
            "cannot serve on the session's bus");
    object_.reset(slot);
    lookAtShell();
}

// Up to GNOME 48 the level is gsd-power's, which follows each change.
void Gnome::lookAtShell() {
    seen_.reset();
    if (session_.has(shellBrightness)) {
        seen_ = DesktopState::NoExtension;
    } else if (session_.call(gnomesPower, "Get", "ss", "org.gnome.SettingsDaemon.Power.Screen", "Brightness")) {
        seen_ = DesktopState::Follows;
    }
    changed_();
}

void Gnome::onReport(const std::string& sender, std::optional<DesktopState> state) {
    reported_ = state;
    if (!state || state == DesktopState::UnknownVersion) {
        for (const Slider& slider : sliders_) {
            static_cast<void>(send(fs::verbs::ceiling, slider.name, std::nullopt));
        }
    }
    if (state) {
        extensionWatch_ = session_.onOwnerChanged(sender, [this] { onReport("", std::nullopt); });
        reported_ = session_.has(sender) ? state : std::nullopt;
    }
    // At once, so that the calls which follow it find the daemon ready for them.
    daemon_.report(standing());
    changed_();
}

DesktopStanding Gnome::standing() const {
    const auto state = reported_ ? reported_ : seen_;
    return state ? DesktopStanding{Desktop::Gnome, *state} : DesktopStanding{};
}

Result<> Gnome::send(std::string_view verb, const std::string& name, std::optional<double> level) {
    const ServedLight* light = daemon_.view().find(name);
    if (light == nullptr) {
        return systemFailure(ENODEV, "there is no such light");
    }
    if (!level) {
        return daemon_.send(verb, name, std::nullopt);
    }
    if (std::isnan(*level) || *level < 0 || *level > 1) {
        return badInput("a level is from 0 to 1");
    }
    // 0 may switch a panel off.
    const int least = light->kind == ServedLight::Kind::Panel ? 1 : 0;
    return daemon_.send(verb, name, std::max(least, static_cast<int>(std::lround(*level * light->max))));
}

void Gnome::update() {
    std::vector<Slider> sliders;
    // A session in the background is shown no daemon, and so catches up when it returns.
    for (const ServedLight& light : daemon_.view().active ? daemon_.view().lights : std::vector<ServedLight>{}) {
        if (light.kind != ServedLight::Kind::Keyboard) {
            sliders.push_back({light.name, light.label, light.connector, light.kind == ServedLight::Kind::Monitor,
                               light.level, light.max});
        }
    }
    if (std::exchange(sliders_, sliders) != sliders) {
        sd_bus_emit_properties_changed(session_.get(), agentPath, agentInterface, "Lights", nullptr);
    }
    if (std::exchange(automatic_, daemon_.view().automatic) != daemon_.view().automatic) {
        sd_bus_emit_properties_changed(session_.get(), agentPath, agentInterface, "Automatic", nullptr);
    }
}

} // namespace blfs::agent
