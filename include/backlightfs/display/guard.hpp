#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/route.hpp"

#include <sys/types.h>

#include <map>
#include <memory>
#include <mutex>

namespace blfs::display {

// A process that waits for this one to die and then runs `backlightfs recover`, which unmounts what is left and makes
// the writes that were promised here. It is a shell, so killing everything called backlightfs spares it.
class Guard {
public:
    // `shareStandardError` is for a process that will keep its own.
    [[nodiscard]] static Result<std::shared_ptr<Guard>> start(bool shareStandardError);
    // Makes the writes that still stand, and sends the guard home.
    ~Guard();

    // Until it is withdrawn, this write is made however the process ends. Any thread may call these.
    void setRecoveryWrite(const std::string& reason, hw::FileWrite write);
    void clearRecoveryWrite(const std::string& reason);
    // The mounts to clear, as the mount table names their filesystem.
    void noteTree(const std::string& device);

private:
    void publish();

    pid_t process_ = -1;
    Fd lifeline_;
    Fd recoveryFile_;
    std::mutex mutex_;
    std::map<std::string, hw::FileWrite> writes_;
};

// Where `recover` finds the guard's file. Its standard input stays open for as long as any thread of the process lives.
inline constexpr int recoveryDescriptor = 4;

// Makes the writes in a guard's file, and empties it. A slow write holds up none to another file.
void runRecoveryWrites(int recoveryFile);
// Empty if it names none.
[[nodiscard]] std::string treeNotedIn(int recoveryFile);

// Under systemd the file has a name, for when the guard is killed along with its daemon.
[[nodiscard]] std::optional<std::string> recoveryFilePath();

} // namespace blfs::display
