#pragma once

#include "backlightfs/base/result.hpp"

#include <optional>
#include <string>
#include <vector>

namespace blfs::cli {

// A running daemon, reached through its tree.
class DaemonLink {
public:
    // The attached daemon if there is one, else the one mounted last.
    [[nodiscard]] static std::optional<DaemonLink> find();

    [[nodiscard]] const std::string& folder() const { return folder_; }
    // The default one first.
    [[nodiscard]] Result<std::vector<std::string>> displays() const;
    // `wanted`, or the default display if it is empty.
    [[nodiscard]] Result<std::string> choose(const std::string& wanted) const;

    [[nodiscard]] std::string path(const std::string& display, std::string_view file) const;
    [[nodiscard]] Result<std::string> read(const std::string& display, std::string_view file) const;
    [[nodiscard]] Result<int> readNumber(const std::string& display, std::string_view file) const;
    // JSON.
    [[nodiscard]] Result<std::string> status() const;

private:
    explicit DaemonLink(std::string folder) : folder_{std::move(folder)} {}

    std::string folder_;
};

// Like DaemonLink::choose, for any list of names. The error lists them.
[[nodiscard]] Result<std::string> chooseDisplay(const std::vector<std::string>& names, const std::string& wanted);

// For commands that make no sense without a daemon.
[[nodiscard]] Result<DaemonLink> requireDaemon();

} // namespace blfs::cli
