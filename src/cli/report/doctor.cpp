#include "backlightfs/cli/report/doctor.hpp"

#include "backlightfs/cli/report/summary.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {

Result<> runDoctor(const Options& options) {
    doctor::Json facts = doctor::examineMachine(options);
    if (options.json) {
        addVerdict(facts, doctor::concernsOf(facts), doctor::notesOf(facts));
        fmt::print("{}\n", display::jsonText(facts, true));
    } else {
        fmt::print("{}{}", headline(doctor::concernsOf(facts)),
                   options.verbose ? doctor::inDetail(facts) : doctor::inBrief(facts));
    }
    return {};
}

} // namespace blfs::cli
