#pragma once

#include "backlightfs/cli/access/light_choice.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/measuring.hpp"
#include "backlightfs/display/request.hpp"

namespace blfs::cli {

// A display that a command has opened for itself.
struct LocalDisplay {
    display::Source source;
    config::DisplayConfig config;
    display::Hardware hardware;
    display::DriverModel model;
    curve::Mapping mapping;
    std::optional<Raw> lastWrite; // For one that cannot tell its level.
};

// The machine's displays, for commands that run with no daemon.
class LocalMachine {
public:
    // Looking for monitors and keyboards takes time, so it is done only if the command may be about one.
    enum class Monitors { IfNeeded, Always };
    enum class Measuring { Never, IfNeeded };

    [[nodiscard]] static Result<LocalMachine> find(const Options& options, Monitors monitors);
    // The same, under a configuration other than the one that `options` name.
    [[nodiscard]] static LocalMachine findWith(const config::Config& config, const Options& options, Monitors monitors);

    // The default display first, and keyboards last.
    [[nodiscard]] Lights lights() const;
    [[nodiscard]] Result<LocalDisplay> open(const LightInfo& light, Measuring measuring) const;
    [[nodiscard]] Result<LocalDisplay> openOne(const std::vector<std::string>& wanted, Measuring measuring) const;
    [[nodiscard]] Result<display::MeasurementSetup> setup(const LocalDisplay& opened,
                                                          const measure::SettlingProbe::Proceed& proceed) const;

    [[nodiscard]] Result<> saveLastWrite(const LocalDisplay& opened, Raw raw) const;

    [[nodiscard]] const config::RecordBook& records() const { return records_; }
    [[nodiscard]] const config::Config& config() const { return config_; }
    // With those that are hidden.
    [[nodiscard]] const std::vector<display::Source>& sources() const { return sources_; }
    [[nodiscard]] const std::vector<std::string>& skipped() const { return skipped_; }

private:
    config::Config config_;
    std::string stateDir_;
    config::RecordBook records_;
    std::vector<display::Source> sources_;
    std::vector<std::string> skipped_;
};

} // namespace blfs::cli
