#pragma once

#include "backlightfs/daemon/displays/display_set.hpp"
#include "backlightfs/daemon/inputs/policy_inputs.hpp"

namespace blfs::daemon {

void logWarnings(const config::Config& config);

// Reads the configuration again, and applies all of it or none.
class ConfigReloader {
public:
    ConfigReloader(Context& context, DisplaySet& displays, PolicyInputs& inputs)
        : context_{context}, displays_{displays}, inputs_{inputs} {}

    // Replaces a reload that is still reading.
    void reload();
    void cancel() { reader_.reset(); }
    // Why the last one failed, if it did.
    [[nodiscard]] const std::string& error() const { return error_; }

private:
    [[nodiscard]] Result<> apply(config::Config config);

    Context& context_;
    DisplaySet& displays_;
    PolicyInputs& inputs_;
    std::string error_;
    std::optional<Worker> reader_;
};

} // namespace blfs::daemon
