#pragma once

#include "backlightfs/base/result.hpp"

#include <functional>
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
    // The default display, or while the lid is shut one that can be seen.
    [[nodiscard]] Result<std::string> chooseVisible() const;
    enum class Among { Live, Screens }; // Neither has the dead displays, which mirror the panel.
    [[nodiscard]] Result<std::vector<std::string>> displays(Among among) const;

    [[nodiscard]] std::string path(const std::string& display, std::string_view file) const;
    [[nodiscard]] Result<std::string> read(const std::string& display, std::string_view file) const;
    [[nodiscard]] Result<int> readNumber(const std::string& display, std::string_view file) const;
    // Writes a file in `control`, as the active session's user if its mode does not allow it. The error is the write's.
    [[nodiscard]] Result<> writeControl(const std::string& display, std::string_view file, std::string_view text) const;
    // The same for the display `wanted`, or for all if that is empty, with errors in words.
    [[nodiscard]] Result<> control(const std::string& wanted, Among among, std::string_view file,
                                   std::string_view text) const;
    // JSON.
    [[nodiscard]] Result<std::string> status() const;

private:
    explicit DaemonLink(std::string folder) : folder_{std::move(folder)} {}

    std::string folder_;
};

// Like DaemonLink::choose, for any list of names. The error lists them.
[[nodiscard]] Result<std::string> chooseDisplay(const std::vector<std::string>& names, const std::string& wanted);

// One display's failure does not keep the others from changing.
[[nodiscard]] Result<> forEachDisplay(const std::vector<std::string>& names,
                                      const std::function<Result<>(const std::string&)>& change);

// For commands that make no sense without a daemon.
[[nodiscard]] Result<DaemonLink> requireDaemon();

} // namespace blfs::cli
