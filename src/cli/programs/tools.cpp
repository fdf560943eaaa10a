// `backlightfs-tools`: the commands that read the configuration or the state, or open the hardware.
#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/direct_access.hpp"
#include "backlightfs/cli/program.hpp"
#include "backlightfs/cli/unused_options.hpp"

#include <algorithm>
#include <array>

namespace blfs::cli {
namespace {

// Saved levels are in the caller's state folder, with or without a daemon.
constexpr bool savesLevels = true;

template <LightCommand run, bool usesStateDir = false>
Result<> onLights(const Options& options) {
    reportOverruledOptions(options, usesStateDir);
    return run(options, [](const Options& wanted) { return openLights(wanted); });
}

template <Result<> (*run)(const Options&)>
Result<> ofEither(const Options& options) {
    reportOverruledOptions(options, false);
    return run(options);
}

Result<> completeWithSettings(const Options& options) {
    return runComplete(options, settingChoices());
}

constexpr std::array handlers{
    Handler{"get", onLights<runGet>},
    Handler{"set", onLights<runSet>},
    Handler{"up", onLights<runUp>},
    Handler{"down", onLights<runDown>},
    Handler{"list", onLights<runList>},
    Handler{"save", onLights<runSave, savesLevels>},
    Handler{"restore", onLights<runRestore, savesLevels>},
    Handler{"detach", runDetach},
    Handler{"status", runStatus},
    Handler{"learned", runLearned},
    Handler{"doctor", runDoctor},
    Handler{"report", runReport},
    Handler{"calibrate", runCalibrate},
    Handler{"curve", ofEither<runCurve>},
    Handler{"config", ofEither<runConfig>},
    Handler{"config get", ofEither<runConfigGet>},
    Handler{"config set", ofEither<runConfigSet>},
    Handler{"config unset", ofEither<runConfigUnset>},
    Handler{"tune", runTune},
    Handler{"complete", completeWithSettings},
    Handler{"record", runRecord},
    Handler{"replay", runReplay},
    Handler{"import android", runImportAndroid},
    Handler{"import atif", runImportAtif},
    Handler{"check-config", runCheckConfig},
    Handler{"sleep-hook", runSleepHook},
    Handler{"is-usb-monitor", runIsUsbMonitor},
    Handler{"ask-logind", runAskLogind},
};

Result<> dispatch(std::string_view command, const Options& options) {
    const auto* handler = std::ranges::find(handlers, command, &Handler::command);
    if (handler == handlers.end()) {
        return badInput("{} does not do that; run `backlightfs {}`", toolsProgram, command);
    }
    if (options.json && options.verbose) {
        log::warning("--verbose is unused: the JSON has everything");
    }
    return handler->run(options);
}

} // namespace
} // namespace blfs::cli

int main(int count, char** words) {
    blfs::cli::keepCallersName();
    return blfs::cli::runProgram({words, words + count}, blfs::cli::dispatch);
}
