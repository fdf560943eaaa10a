#include "backlightfs/base/log.hpp"
#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/cli/command_line.hpp"

#include <cstdio>
#include <exception>

int main(int count, char** words) {
    using namespace blfs;
    Result<> outcome;
    try {
        outcome = cli::runCommandLine({words + 1, words + count});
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
