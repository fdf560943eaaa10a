#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/cli/access/light_choice.hpp"

namespace blfs::cli {

// A running daemon, reached through its tree.
class DaemonLink {
public:
    // The attached daemon if there is one, else the one mounted last.
    [[nodiscard]] static std::optional<DaemonLink> find();

    [[nodiscard]] const std::string& folder() const { return folder_; }
    // The default display first, and keyboards last.
    [[nodiscard]] Result<Lights> lights() const;
    // As chooseLights. Where one light's name says it all, nothing more is known of the result.
    [[nodiscard]] Result<Lights> choose(const std::vector<std::string>& wanted) const;
    [[nodiscard]] Result<LightInfo> chooseOne(const std::vector<std::string>& wanted) const {
        return choose(wanted).and_then(onlyOne);
    }
    [[nodiscard]] Result<Lights> chooseOrAll(const std::vector<std::string>& wanted) const {
        return wanted.empty() ? lights().and_then(everyDisplay) : choose(wanted);
    }
    // Has the daemon look for monitors that were switched on with no event, and waits for that.
    void searchMonitors() const;
    // The default display, or while the lid is shut one that can be seen.
    [[nodiscard]] Result<Lights> chooseVisible() const;

    [[nodiscard]] std::string path(const LightInfo& light, std::string_view file) const;
    [[nodiscard]] Result<std::string> read(const LightInfo& light, std::string_view file) const;
    [[nodiscard]] Result<int> readNumber(const LightInfo& light, std::string_view file) const;
    // A request through `.command`; `light` is empty for the machine. The error is the daemon's own.
    [[nodiscard]] Result<std::string> ask(std::string_view verb, const std::string& light,
                                          std::string_view argument = {}) const;
    // The same, for a request that lasts until the file is closed.
    [[nodiscard]] Result<std::pair<Fd, std::string>> askAndKeep(std::string_view verb, const std::string& light,
                                                                std::string_view argument = {}) const;
    // As a write to that file in each light's `control`.
    [[nodiscard]] Result<> control(const Lights& lights, std::string_view file, std::string_view text) const;
    // The same for the lights that `-d` means, or with none for the machine.
    [[nodiscard]] Result<> controlNamedOrAll(const std::vector<std::string>& wanted, std::string_view file,
                                             std::string_view text) const;
    // JSON.
    [[nodiscard]] Result<std::string> status() const;

private:
    explicit DaemonLink(std::string folder) : folder_{std::move(folder)} {}

    // Only the names of the displays, which is quicker than asking for the status.
    [[nodiscard]] Result<Lights> listed() const;

    [[nodiscard]] Result<Lights> chooseAmongServed(const std::vector<std::string>& wanted) const;

    std::string folder_;
};

// What starts or restarts the service under this machine's init system. `action` is one of those two words.
[[nodiscard]] std::string serviceCommand(std::string_view action);

// For commands that make no sense without a daemon.
[[nodiscard]] Result<DaemonLink> requireDaemon();

} // namespace blfs::cli
