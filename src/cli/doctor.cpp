#include "backlightfs/cli/commands.hpp"

namespace blfs::cli {

Result<> runDoctor(const Options& /*options*/) {
    return failure("doctor is not built yet");
}

} // namespace blfs::cli
