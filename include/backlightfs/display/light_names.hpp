#pragma once

#include "backlightfs/display/report.hpp"

// From what a user calls a light to the lights that are meant.
namespace blfs::display {

struct LightInfo {
    std::string name;
    std::string route{};
    std::string connector{}; // These four are empty where the light has none.
    std::string model{};
    std::string edid{};
    std::string follows{};
    bool isKeyboard = false;
    bool isScreen = true;
    bool external = false;
    bool dead = false;
    bool duplicate = false;
    std::string identity{};

    // Whether another light stands for the same screen.
    [[nodiscard]] bool isSecondWay() const { return dead || duplicate; }
};

[[nodiscard]] LightInfo infoOf(const Source& source, const config::Config& config);
[[nodiscard]] LightInfo infoOf(const Json& report);

// What one `-d` means: a name, "keyboard", a connector, a model, an EDID identity, or a glob.
[[nodiscard]] std::vector<LightInfo> lightsCalled(const std::vector<LightInfo>& lights, const std::string& wanted);

// For a name that is no light's: the one that was most likely meant, if any is close.
[[nodiscard]] std::optional<std::string> likelyLight(const std::vector<LightInfo>& lights, const std::string& wanted);

// An object for each [device] table and each `follow` that matches none of `sources`.
[[nodiscard]] Json unmatchedSettings(const config::Config& config, const std::vector<Source>& sources);

} // namespace blfs::display
