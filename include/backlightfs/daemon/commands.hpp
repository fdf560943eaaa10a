#pragma once

#include "backlightfs/daemon/config_reloader.hpp"
#include "backlightfs/daemon/trials.hpp"

namespace blfs::daemon {

// Carries out what a command asks through the tree's `.command`: "VERB/LIGHT/ARGUMENT", where no LIGHT means the
// machine. The answer is JSON: `text`, or `error` with its `code` and `bad_input`.
class Commands {
public:
    Commands(const Context& context, LightSet& lights, DisplaySet& displays, ConfigReloader& reloader)
        : context_{context}, lights_{lights}, displays_{displays}, reloader_{reloader}, mounter_{context.mounter},
          usualOwners_{nullptr, mounter_}, trials_{context, displays} {}

    // What `kept` is given lasts until the command closes the file.
    void run(std::string_view request, const fs::Caller& caller, std::shared_ptr<void>& kept,
             const fs::Backend::Text& reply);
    [[nodiscard]] bool mayWriteAll(fs::File file, const fs::Caller& caller) const;

private:
    [[nodiscard]] std::string describeSettings() const;
    void runForMachine(fs::File file, std::string_view argument, const fs::Caller& caller, const Done& done);
    void runForLight(Display& display, std::string_view verb, std::string_view argument, const fs::Caller& caller,
                     std::shared_ptr<void>& kept, const Done& done);

    const Context& context_;
    LightSet& lights_;
    DisplaySet& displays_;
    ConfigReloader& reloader_;
    Mounter mounter_;
    FileOwners usualOwners_;
    Trials trials_;
};

} // namespace blfs::daemon
