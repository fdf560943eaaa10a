#pragma once

#include "backlightfs/daemon/displays/display_set.hpp"
#include "backlightfs/daemon/inputs/policy_inputs.hpp"

namespace blfs::daemon {

void logWarnings(const config::Config& config);

// Applies the file when it is read again, or a change of the stored settings: all of it or none.
class ConfigReloader {
public:
    ConfigReloader(Context& context, RecordKeeper& records, DisplaySet& displays, PolicyInputs& inputs)
        : context_{context}, records_{records}, displays_{displays}, inputs_{inputs} {}

    // Replaces a reload that is still reading.
    void reload();
    void cancel() { reader_.reset(); }
    // `changes` are as display::changeSettings() takes them. `done` is called once they are in force and saved.
    void change(std::string_view changes, const Done& done);
    // Why the last one failed, if it did.
    [[nodiscard]] const std::string& error() const { return error_; }

private:
    [[nodiscard]] Result<> apply(config::Config config);

    Context& context_;
    RecordKeeper& records_;
    DisplaySet& displays_;
    PolicyInputs& inputs_;
    std::string error_;
    std::optional<Worker> reader_;
};

} // namespace blfs::daemon
