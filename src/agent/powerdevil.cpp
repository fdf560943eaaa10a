#include "powerdevil.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace blfs::agent {
namespace {

constexpr Remote screenBrightness{"org.kde.ScreenBrightness", "/org/kde/ScreenBrightness", "org.kde.ScreenBrightness"};
constexpr Millis signalCountsFor{2000};
constexpr std::size_t mostSignals = 256;

} // namespace

Powerdevil::Powerdevil(EventLoop& loop, Bus& session, const Callback& changed)
    : loop_{loop}, ownerWatch_{session.onOwnerChanged(screenBrightness.name,
                                                      [this, &session, changed] {
                                                          running_ = session.has(screenBrightness.name);
                                                          changed();
                                                      })},
      changeWatch_{session.onSignal(screenBrightness, "BrightnessChanged",
                                    [this, changed](sd_bus_message* signal) {
                                        onChange(signal);
                                        changed();
                                    })},
      running_{session.has(screenBrightness.name)} {}

// The client is empty for a level that powerdevil only saw, and "(internal)" for its own keys and power profiles.
void Powerdevil::onChange(sd_bus_message* signal) {
    const char* display = nullptr;
    const char* client = nullptr;
    const char* context = nullptr;
    int level = 0;
    if (sd_bus_message_read(signal, "siss", &display, &level, &client, &context) <= 0) {
        return;
    }
    const bool byPerson = *client == ':' || std::string_view{context} == "brightness_key";
    changes_.push_front({level, byPerson, loop_.now()});
    changes_.resize(std::min(changes_.size(), mostSignals));
}

// A key moves every display, and another may have been seen at the same level.
std::optional<bool> Powerdevil::isPersonsChoice(int level) const {
    std::optional<bool> byPerson;
    for (const Change& change : changes_) {
        if (change.level == level && loop_.now() - change.time < signalCountsFor) {
            byPerson = byPerson.value_or(false) || change.byPerson;
        }
    }
    return byPerson;
}

// The package's drop-in for plasma-powerdevil.service names this file.
void setPowerdevilOffMonitors(bool off) {
    const char* runtime = std::getenv("XDG_RUNTIME_DIR");
    if (runtime == nullptr) {
        return;
    }
    const auto file = std::filesystem::path{runtime} / "backlightfs-agent/powerdevil.env";
    std::error_code ignored; // Then powerdevil merely offers them too, and KWin takes the first offer.
    if (off) {
        std::filesystem::create_directory(file.parent_path(), ignored);
        std::ofstream{file} << "POWERDEVIL_NO_DDCUTIL=1\n";
    } else {
        std::filesystem::remove(file, ignored);
    }
}

} // namespace blfs::agent
