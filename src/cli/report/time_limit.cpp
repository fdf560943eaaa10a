#include "backlightfs/base/file.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/measure/timing.hpp"

#include <nlohmann/json.hpp>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace blfs::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t outputLimit = std::size_t{4} << 20;

std::string contentOf(const Fd& file) {
    lseek(file.get(), 0, SEEK_SET);
    return readAll(file.get(), "an examination's output", outputLimit).value_or("");
}

} // namespace

Result<Json> runWithin(Millis limit, const std::function<Json()>& job) {
    // The child writes to memfds, so that if it cannot be killed it does not hold our stdout and stderr open.
    const Fd answer{memfd_create("answer", MFD_CLOEXEC)};
    const Fd warnings{memfd_create("warnings", MFD_CLOEXEC)};
    const pid_t child = answer && warnings ? fork() : -1;
    if (child < 0) {
        return systemFailure(errno, "cannot start a process");
    }
    if (child == 0) {
        dup2(answer.get(), STDOUT_FILENO);
        dup2(warnings.get(), STDERR_FILENO);
        fmt::print("{}", display::jsonText(job()));
        _exit(std::fflush(stdout));
    }
    if (!measure::Timing{}.waitFor(limit, [child] { return waitpid(child, nullptr, WNOHANG) != 0; })) {
        kill(child, SIGKILL);
        return Failure{Error{fmt::format("no answer within {} s", limit / 1s), ETIME}};
    }
    fmt::print(stderr, "{}", contentOf(warnings));
    Json parsed = Json::parse(contentOf(answer), nullptr, false);
    if (parsed.is_discarded()) {
        return failure("the examination ended with no result");
    }
    return parsed;
}

} // namespace blfs::cli
