#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/cli/report/wording.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

void printReport(Json facts, const Options& options) {
    const auto [concerns, notes] = verdictOn(facts);
    if (options.json) {
        facts["problems"] = concerns;
        facts["notes"] = notes;
        fmt::print("{}\n", display::jsonText(facts, true));
        return;
    }
    if (concerns.empty()) {
        fmt::print("All is well.\n");
    } else {
        fmt::print("{} {} attention:\n", concerns.size(), concerns.size() == 1 ? "thing needs" : "things need");
    }
    for (const std::string& concern : concerns) {
        fmt::print("- {}\n", printable(concern));
    }
    fmt::print("\n{}{}", options.verbose ? inDetail(facts) : inBrief(facts), notes.empty() ? "" : "\n");
    for (const std::string& note : notes) {
        fmt::print("Note: {}\n", printable(note));
    }
}

} // namespace

Result<> runStatus(const Options& options) {
    auto facts = askDaemon();
    if (!facts) {
        Json known = blankFacts("not running");
        known["problems"].push_back(facts.error().message);
        fmt::print("{}\n", options.json ? display::jsonText(known, true) : "Not running");
        return errorOf(facts);
    }
    checkForEdits(*facts);
    printReport(std::move(*facts), options);
    return {};
}

Result<> runDoctor(const Options& options) {
    printReport(examineMachine(options), options);
    return {};
}

} // namespace blfs::cli
