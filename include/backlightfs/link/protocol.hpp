#pragma once

#include "backlightfs/base/file.hpp"

#include <array>
#include <chrono>

// What is said to a keeper. A packet is words that each end in NUL, and perhaps some descriptors. The first word of a
// request is its verb, and that of an answer is an errno, which its message follows unless it is 0.
namespace blfs::link {

// A keeper outlives upgrades. Raise this at any change of the packets, fs::Node or fs::SharedState, but for a last word
// that may be missing: a keeper of another version then makes way, and its clients lose their files.
inline constexpr std::string_view version = "1";

enum class Verb {
    // The first packet of a connection, which only the keeper's own user can make. Where there is no answer, the keeper
    // closes the socket when it is done.
    Hello,  // VERSION FOLDER CONFIG ATTACH, with the lifeline -> DEVICE INHERITED REFUSED_LABEL, with a Keeper::Tree
    Detach, // MOUNT_NAMESPACE
    Sleep,  // pre|post; from a daemon, soon|post
    // The rest come from a daemon that has given up its privileges, and are not trusted.
    Attach,  // SERIAL VIEW ONLY_ADD [NAME INODE]...
    Notify,  // NAME SIGNALS USES LINES
    Recover, // [PATH TEXT]...: the writes to make when the daemon ends
    Ready,
    // Each of these brings a socket for its answer.
    Leave,
    Seen,     // THREAD WAITS
    Open,     // PATH FLAGS -> with the file
    Own,      // PATH USER GROUP MODE ->
    PwmNodes, // -> [PATH REAL_PATH]...
    Acpi,     // COMMAND -> REPLY
    Input,    // NODE ONLY_SWITCHES -> with an epoll of it. The socket then takes `drainWord` and `lidWord`.
};
inline constexpr std::array<std::string_view, 14> verbNames{"hello",   "detach",    "sleep", "attach", "notify",
                                                            "recover", "ready",     "leave", "seen",   "open",
                                                            "own",     "pwm-nodes", "acpi",  "input"};
inline constexpr std::string_view drainWord = "drain";
inline constexpr std::string_view lidWord = "lid";

// What the keeper tells the daemon.
enum class News {
    Attached, // SERIAL VIEW ENABLED PROBLEM
    Stop,     // CAUSE, which is empty if nothing is wrong.
};
inline constexpr std::array<std::string_view, 2> newsNames{"attached", "stop"};

// The SIGNALS of Notify. Its USES are those that fs::bitOf gives.
enum Signal : unsigned {
    Modified = 1U << 0U,
    Written = 1U << 1U, // IN_CLOSE_WRITE on `brightness`.
    InView = 1U << 2U,  // It has a folder in the class view too.
    Uevent = 1U << 3U,
};

inline constexpr std::size_t longestPacket = 65536;
// Longer than systemd gives the sleep hooks. It runs out only if ours is never called again.
inline constexpr std::chrono::seconds longestSleepPreparation{120};

using Words = std::vector<std::string>;

struct Packet {
    Words words;
    std::vector<Fd> files{};

    // Empty, or 0, if the word is missing or is no number.
    [[nodiscard]] const std::string& text(std::size_t index) const;
    [[nodiscard]] std::int64_t number(std::size_t index) const;
    [[nodiscard]] Fd takeFile(std::size_t index) { return index < files.size() ? std::move(files[index]) : Fd{}; }
};

template <typename... Values>
[[nodiscard]] Words wordsOf(const Values&... values) {
    return {fmt::to_string(values)...};
}

[[nodiscard]] std::string encode(const Words& words);
[[nodiscard]] Words decode(std::string_view bytes);

// Descriptors below 0 are left out. `flags` are sendmsg(2)'s.
bool send(int socket, const Words& words, const std::vector<int>& files = {}, int flags = 0);
// EPIPE once the other end is closed.
[[nodiscard]] Result<Packet> receive(int socket, int flags = 0);

// Never blocks.
void answer(int socket, const Result<Words>& outcome, const std::vector<int>& files = {});
// Without the errno.
[[nodiscard]] Result<Packet> awaitAnswer(int socket);

// For sending and receiving alike.
void limitWaiting(int socket, int seconds);

} // namespace blfs::link
