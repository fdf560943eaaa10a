#pragma once

#include "backlights.hpp"

#include <mutex>
#include <set>

namespace blfs::keeper {

// The routes in a configuration, each as "KEY=TEXT".
[[nodiscard]] std::set<std::string> routesIn(std::string_view configuration);

// Decides what a daemon may have, from the kernel's word and the configuration's, never the daemon's. Thread-safe.
class Access {
public:
    explicit Access(std::string configFile) : configFile_{std::move(configFile)} {}

    [[nodiscard]] Result<Fd> open(const Target& target, int flags);
    [[nodiscard]] bool mayOpen(const Target& target, bool toWrite);
    // acpi_call runs any method of the firmware.
    [[nodiscard]] bool mayCall(const std::string& command);

private:
    [[nodiscard]] bool isConfigured(std::string_view key, const std::string& text);

    std::string configFile_;
    std::mutex mutex_;
    std::set<std::string> routes_; // All that the file has named, since a reload that fails leaves the old ones in use.
};

[[nodiscard]] Failure refusal(std::string_view what);

} // namespace blfs::keeper
