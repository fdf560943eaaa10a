#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/setup/prompt.hpp"
#include "backlightfs/config/stored_settings.hpp"
#include "backlightfs/measure/by_eye.hpp"

namespace blfs::cli {

// The keys that `tune` decides, as they are stored. A floor that is the default is left out.
[[nodiscard]] config::StoredSettings tunedKeysOf(const curve::Settings& settings);

// Has the daemon show levels, prints the number of each while it is there, and asks what was seen.
class Questions final : public measure::Eye {
public:
    Questions(DaemonLink daemon, std::string light) : daemon_{std::move(daemon)}, light_{std::move(light)} {}

    // The one that lights the screen, which later questions are about. None if several do.
    [[nodiscard]] std::optional<std::string> whichLights(const Lights& devices);
    [[nodiscard]] std::size_t brightest(std::span<const measure::Trial> levels) override;
    [[nodiscard]] std::optional<std::size_t> firstGood(std::span<const measure::Trial> levels) override;
    [[nodiscard]] Step largerStep(std::span<const measure::Trial> levels) override;
    [[nodiscard]] std::vector<double> outputsUnder(const curve::Settings& settings) override;
    [[nodiscard]] bool agreesTo(const curve::Settings& settings);

    [[nodiscard]] const std::string& light() const { return light_; }
    [[nodiscard]] int asked() const { return asked_; }

private:
    struct Shown {
        std::string light;
        measure::Trial trial;
        std::string label;
    };

    [[nodiscard]] std::vector<Shown> numbered(std::span<const measure::Trial> levels) const;
    [[nodiscard]] char ask(std::string_view question, const std::vector<Shown>& levels, const std::string& keys);
    void show(const std::vector<Shown>& levels) const;

    DaemonLink daemon_;
    std::string light_;
    Prompt prompt_;
    int asked_ = 0;
};

} // namespace blfs::cli
