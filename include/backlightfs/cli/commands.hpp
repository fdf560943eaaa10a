#pragma once

#include "backlightfs/base/or_throw.hpp"

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace blfs::cli {

// The parsed command line; each command uses only some fields.
struct Options {
    char* const* arguments = nullptr; // As main() got them, for handing over.
    std::string argument;             // DIR, VALUE, PERCENT, NAME, STATE, TRACE or FILE
    std::vector<std::string> words;   // `argument` and any more, as `config set` takes.
    std::vector<std::string> command; // What follows `--`.
    std::optional<std::string> duration;
    std::optional<std::string> start;
    std::vector<std::string> devices;
    std::string configFile;
    std::string stateDir;
    std::optional<int> fadeMs;
    std::optional<int> seconds;
    int levels = 65535;
    bool attach = false;
    bool foreground = false;
    bool all = false;
    bool measure = false;
    bool reset = false;
    bool json = false;
    bool svg = false;
    bool percent = false;
    bool plugs = false;
    bool verbose = false;
};

// `--state-dir`, else the system's for root and the user's own for anyone else.
[[nodiscard]] std::string stateDirOf(const Options& options);

// Each returns or throws its error, which main() prints.
[[nodiscard]] Result<> runMount(const Options& options);
[[nodiscard]] Result<> runDetach(const Options& options);
[[nodiscard]] Result<> runAgent(const Options& options);
[[nodiscard]] Result<> runSleepHook(const Options& options);
[[nodiscard]] Result<> runHelper(const Options& options);
[[nodiscard]] Result<> runStatus(const Options& options);
[[nodiscard]] Result<> runIsUsbMonitor(const Options& options);
[[nodiscard]] Result<> runWatch(const Options& options);
[[nodiscard]] Result<> runPolicy(const Options& options);
[[nodiscard]] Result<> runPause(const Options& options);
[[nodiscard]] Result<> runResume(const Options& options);
[[nodiscard]] Result<> runLearned(const Options& options);
[[nodiscard]] Result<> runScreen(const Options& options);
[[nodiscard]] Result<> runDoctor(const Options& options);
[[nodiscard]] Result<> runReport(const Options& options);
[[nodiscard]] Result<> runCalibrate(const Options& options);
[[nodiscard]] Result<> runCurve(const Options& options);
[[nodiscard]] Result<> runRecord(const Options& options);
[[nodiscard]] Result<> runReplay(const Options& options);
[[nodiscard]] Result<> runImportAndroid(const Options& options);
[[nodiscard]] Result<> runImportAtif(const Options& options);
[[nodiscard]] Result<> runCheckConfig(const Options& options);
[[nodiscard]] Result<> runConfig(const Options& options);
[[nodiscard]] Result<> runConfigGet(const Options& options);
[[nodiscard]] Result<> runConfigSet(const Options& options);
[[nodiscard]] Result<> runConfigUnset(const Options& options);
[[nodiscard]] Result<> runTune(const Options& options);
[[nodiscard]] Result<> runAskLogind(const Options& options);

// Each key that `config` can set, with the words that it takes.
using SettingChoices = std::map<std::string, std::vector<std::string>>;
[[nodiscard]] SettingChoices settingChoices();
[[nodiscard]] Result<> runComplete(const Options& options, const SettingChoices& settings);

// These work with or without a daemon. The program says how they reach the lights.
class LightAccess;
using OpenLights = std::function<LightAccess(const Options&)>;
using LightCommand = Result<> (*)(const Options&, const OpenLights&);
[[nodiscard]] Result<> runList(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runGet(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runSet(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runUp(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runDown(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runSave(const Options& options, const OpenLights& open);
[[nodiscard]] Result<> runRestore(const Options& options, const OpenLights& open);

} // namespace blfs::cli
