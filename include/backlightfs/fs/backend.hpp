#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <array>
#include <functional>
#include <string>
#include <string_view>

namespace blfs::fs {

class LineStream;

// `--attach` mounts the files before Type over the kernel's. Names that start with a dot are not listed.
enum class File {
    Brightness,
    ActualBrightness,
    MaxBrightness,
    BlPower,
    Scale,
    Type,
    Policy,
    Curve,
    Screen,
    Adjustment,
    Profile,
    Parameters,
    Pause,
    Learned,
    Request,
    Lux,
    Output,
    Raw,
    Transfer,
    Trace,
};
inline constexpr std::array<std::string_view, 20> fileNames{"brightness",     "actual_brightness",
                                                            "max_brightness", "bl_power",
                                                            "scale",          "type",
                                                            "policy",         "curve",
                                                            "screen",         "adjustment",
                                                            "profile",        "parameters",
                                                            "pause",          "learned",
                                                            "request",        "lux",
                                                            "output",         "raw",
                                                            "transfer",       ".trace"};

constexpr bool isAttached(File file) {
    return file < File::Type;
}

constexpr bool isInControl(File file) {
    return file >= File::Policy;
}

constexpr bool isWritable(File file) {
    return file == File::Brightness || file == File::BlPower || (file >= File::Policy && file <= File::Lux);
}

// What a client does with a file, as inotify tells them apart.
enum class Use { OpenToRead, OpenToWrite, CloseAfterWriting, Read, Modify, Touch };

// For a set of uses of the attached files.
constexpr unsigned bitOf(File file, Use use) {
    return 1U << (static_cast<unsigned>(file) * (static_cast<unsigned>(Use::Touch) + 1) + static_cast<unsigned>(use));
}

struct Ownership {
    uid_t user = 0;
    gid_t group = 0;
    mode_t mode = 0;
};

struct Caller {
    uid_t user = 0;
    pid_t thread = 0;
    std::function<bool(gid_t)> isInGroup; // Only until the call has been answered.
};

// One display, as the tree sees it. A callback is called exactly once, perhaps before the call returns.
class Backend {
public:
    using Text = std::function<void(const Result<std::string>&)>;
    using Done = std::function<void(const Result<>&)>;

    virtual ~Backend() = default;

    virtual void read(File file, Text reply) = 0;
    virtual void write(File file, std::string_view text, const Caller& caller, Done reply) = 0;
    // Tells of the uses that are neither of those two.
    virtual void noteUse(File /*file*/, Use /*use*/) {}
    [[nodiscard]] virtual Ownership ownership(File file) const = 0;
    [[nodiscard]] virtual Result<> setOwnership(File file, const Ownership& wanted) = 0;

    // The stream behind `.trace`, if it has one; traceOpened is called when a reader opens it.
    [[nodiscard]] virtual LineStream* trace() { return nullptr; }
    virtual void traceOpened() {}
};

} // namespace blfs::fs
