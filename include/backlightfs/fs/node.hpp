#pragma once

#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/backend.hpp"

#include <cstdint>

namespace blfs::fs {

// A decoded inode number. A display's slot depends on its name alone, so it has the same inodes when it is plugged in
// again, and in every daemon.
struct Node {
    enum class Kind {
        Root,
        ClassView, // What is mounted over /sys/class/backlight.
        Status,
        CommandLink, // To the caller's own, since the kernel lets only one writer into a file at a time.
        Command,     // Its slot is its user.
        Changes,     // A line for each change of level, and for each light that comes or goes.
        Sleep,
        Folder,
        Control,
        ViewFolder, // A folder cannot have two parents, so the view has its own; the files in them are shared.
        ViewControl,
        ViewLink,
        DisplayFile,
    };

    Kind kind = Kind::Root;
    std::uint64_t slot = 0;
    File file = File::Brightness;

    [[nodiscard]] static constexpr Node of(std::uint64_t inode) {
        const std::uint64_t part = (inode - 1) % perSlot;
        const std::uint64_t firstFile = static_cast<std::uint64_t>(Kind::DisplayFile);
        return {static_cast<Kind>(part < firstFile ? part : firstFile), (inode - 1) / perSlot,
                static_cast<File>(part < firstFile ? 0 : part - firstFile)};
    }

    [[nodiscard]] static constexpr std::uint64_t slotOf(std::string_view name) { return stableHash(name) >> 8U | 1U; }

    [[nodiscard]] constexpr std::uint64_t inode() const {
        return 1 + slot * perSlot + static_cast<std::uint64_t>(kind) + static_cast<std::uint64_t>(file);
    }

    [[nodiscard]] constexpr bool belongsToDisplay() const { return kind >= Kind::Folder && kind != Kind::ViewLink; }
    [[nodiscard]] constexpr bool is(File other) const { return kind == Kind::DisplayFile && file == other; }

private:
    static constexpr std::uint64_t perSlot = 64;
    static_assert(static_cast<std::uint64_t>(Kind::DisplayFile) + fileNames.size() <= perSlot);
};

// Entries of the root that no listing shows, for the command line's use.
inline constexpr std::string_view classViewName = ".class";
inline constexpr std::string_view statusName = ".status";
inline constexpr std::string_view commandName = ".command";
inline constexpr std::string_view changesName = ".changes";
inline constexpr std::string_view sleepName = ".sleep";
inline constexpr std::string_view keyboardFolderPrefix = ".";

inline constexpr std::size_t longestCommand = 4096;

// What `.command` takes, beside the names of the files in `control`.
namespace verbs {
inline constexpr std::string_view step = "step";     // A request by someone who named no light.
inline constexpr std::string_view search = "search"; // Answers once monitors have been looked for.
inline constexpr std::string_view mapping = "mapping";
inline constexpr std::string_view save = "save";
inline constexpr std::string_view settings = "settings"; // These two speak as display/settings.hpp does.
inline constexpr std::string_view configure = "configure";
inline constexpr std::string_view trial = "trial";   // See daemon/trials.hpp.
inline constexpr std::string_view borrow = "borrow"; // The caller has the hardware until it closes the file.
// The agent's. It makes itself known with the first, and counts until it closes the file.
inline constexpr std::string_view desktop = "desktop"; // "DESKTOP/STATE"
inline constexpr std::string_view choose = "choose";   // A person has set this level in the desktop.
inline constexpr std::string_view impose = "impose";   // The desktop has, by itself.
inline constexpr std::string_view ceiling = "ceiling"; // It dims to this level. None ends that.
inline constexpr std::string_view echo = "echo";       // UPower is about to write this level back to a keyboard.
} // namespace verbs

// Lines of `.changes`, which end in the light's name. No name has a slash.
inline constexpr std::string_view pluggedPrefix = "/+";
inline constexpr std::string_view unpluggedPrefix = "/-";
// Whole lines. Agents should ask again; and another process serves the tree now, so that lines may have been lost.
inline constexpr std::string_view newsForAgents = "/!\n";
inline constexpr std::string_view newServer = "/^\n";

// What opening the root's files gives while the keeper stands in for the daemon.
inline constexpr int noDaemon = ESRCH;
// What a read gives that was to finish an exchange with an earlier daemon: of a long text, or of `.command`, whose
// command was then not carried out.
inline constexpr int answerLost = ERESTART;

// For a call that changes nothing: the next daemon will answer it.
constexpr bool endedWithItsDaemon(int code) {
    return code == answerLost || code == ECONNABORTED;
}

} // namespace blfs::fs
