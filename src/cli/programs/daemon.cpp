// `backlightfs-daemon`: the daemon and its helpers.
#include "backlightfs/cli/program.hpp"

namespace blfs::cli {
namespace {

Result<> dispatch(std::string_view command, const Options& options) {
    if (command == "mount") {
        return runMount(options);
    }
    return command == "helper" ? runHelper(options) : handOver(toolsProgram, options);
}

} // namespace
} // namespace blfs::cli

int main(int count, char** words) {
    blfs::cli::keepCallersName();
    return blfs::cli::runProgram({words, words + count}, blfs::cli::dispatch);
}
