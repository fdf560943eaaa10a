#include "backlightfs/base/file.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/stream_wait.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/interrupts.hpp"
#include "backlightfs/policy/trace_row.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace blfs::cli {

Result<> runRecord(const Options& options) {
    const DaemonLink daemon = orThrow(requireDaemon());
    const LightInfo light = orThrow(daemon.chooseOne(options.devices));
    auto trace = openFile(daemon.path(light, "control/.trace"), O_RDONLY | O_NONBLOCK);
    if (!trace) {
        trace.error().message +=
            trace.error().code == EACCES ? "; a trace shows when keys are pressed, so recording needs root" : "";
        trace.error().message += trace.error().code == EBUSY ? "; another recording is under way" : "";
        return errorOf(trace);
    }
    const auto wait = orThrow(StreamWait::on(*trace));
    const auto elapsed = [start = std::chrono::steady_clock::now()] {
        return std::chrono::duration_cast<Millis>(std::chrono::steady_clock::now() - start);
    };
    const Millis limit = options.seconds ? std::chrono::seconds{*options.seconds} : Millis::max();
    catchInterrupts();
    fmt::print("{}", policy::traceHeader);
    std::array<char, 65536> block{};
    for (bool last = false; !last && std::fflush(stdout) == 0;) {
        const bool readable = wait.readable(std::clamp<Millis>(limit - elapsed(), Millis{0}, Millis{1000}));
        last = interrupted() || elapsed() >= limit;
        if (!readable && !last) {
            continue;
        }
        const ssize_t count = read(trace->get(), block.data(), block.size());
        if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
            break;
        }
        std::fwrite(block.data(), 1, static_cast<std::size_t>(std::max<ssize_t>(count, 0)), stdout);
    }
    // The daemon's clock for this trace started a moment before ours.
    constexpr Millis headStart{100};
    fmt::print("{},end,\n", (elapsed() + headStart).count());
    return {};
}

} // namespace blfs::cli
