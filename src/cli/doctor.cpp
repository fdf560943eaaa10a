#include "backlightfs/cli/doctor.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {

Result<> runDoctor(const Options& options) {
    const doctor::Json facts = doctor::examineMachine(options);
    fmt::print("{}", options.json ? display::jsonText(facts, true) + '\n' : doctor::inWords(facts));
    return {};
}

} // namespace blfs::cli
