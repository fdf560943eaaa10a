#include "backlightfs/cli/program.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/programs.hpp"

#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <exception>

namespace blfs::cli {

int runProgram(std::span<char*> arguments, Dispatch dispatch) {
    Result<> outcome;
    try {
        outcome = runCommandLine(arguments, dispatch);
    } catch (const ThrownError& thrown) {
        outcome = Failure{thrown.error()};
    } catch (const std::exception& error) {
        outcome = failure("{}", error.what());
    }
    if (outcome && (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)) {
        outcome = systemFailure(errno, "cannot write the output");
    }
    if (outcome) {
        return 0;
    }
    std::fflush(stdout);
    log::write(log::Level::Error, outcome.error().message);
    return outcome.error().badInput ? 2 : 1;
}

Result<> handOver(std::string_view program, const Options& options) {
    const std::string path = programBeside(program);
    execv(path.c_str(), options.arguments);
    return systemFailure(errno, "this command needs {}, which cannot be started", path);
}

void keepCallersName() {
    prctl(PR_SET_NAME, program_invocation_short_name);
}

} // namespace blfs::cli
