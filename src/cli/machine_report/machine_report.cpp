#include "backlightfs/base/log.hpp"
#include "backlightfs/base/mounts.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/hw/sysfs/missing_backlight.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/process.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "draft.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

namespace blfs::cli {
namespace reporting {
namespace {

constexpr int reportVersion = 1;

Json linesOf(std::string_view text) {
    return split(text.substr(0, text.size() - (text.ends_with('\n') ? 1 : 0)), '\n');
}

void askRunningDaemon(Draft& draft) {
    const auto status = runWithin(Millis{3000}, [] { return askDaemon().value_or(Json{}); });
    if (!status) {
        draft.files.lacks("the daemon's status: it does not answer");
    }
    draft.daemon = status.value_or(Json{});
}

// Sets `draft.config` if the file is valid. Nothing if there is no file to carry.
std::optional<std::string> readConfiguration(Draft& draft, const Options& options, bool& isValid) {
    std::string path = options.configFile;
    if (std::error_code ignored; path.empty()) {
        const std::string daemons = draft.daemon.is_null() ? "" : draft.daemon.value("config_file", "");
        path = daemons.empty() ? config::defaultPath : daemons;
        // A pipe has been read, and may block.
        if (std::filesystem::is_other(path, ignored)) {
            draft.files.lacks("the configuration: it is no regular file");
            return std::nullopt;
        }
    }
    auto text = readFile(path, config::maxConfigBytes);
    if (!text && !options.configFile.empty()) {
        text.error().badInput = true;
        throw ThrownError{text.error()};
    }
    text = text.and_then([](const std::string& bytes) { return decodeText(bytes, "it"); });
    if (!text) {
        if (text.error().code != ENOENT && !draft.files.isForbidden(text.error(), "the configuration")) {
            draft.files.lacks("the configuration: it is too large, or cannot be read as text");
        }
        return std::nullopt;
    }
    auto parsed = config::parse(*text, path);
    isValid = parsed.has_value();
    draft.config = std::move(parsed).value_or(config::Config{});
    return *text;
}

// A kernel that was built at home may be named after its host or its maker.
std::string publicRelease(Redactor& redactor) {
    utsname system{};
    uname(&system);
    std::string release = redactor.withoutNames(system.release).substr(0, sizeof system.release - 1);
    std::ranges::replace_if(
        release, [](unsigned char c) { return std::isalnum(c) == 0 && std::strchr("._+~-", c) == nullptr; }, '_');
    return release;
}

// What a running daemon has made of the machine, for the reader.
Json publicStatus(Draft& draft) {
    if (draft.daemon.is_null()) {
        return {};
    }
    Json status{{"attached", draft.daemon.at("attached")},
                {"power", draft.daemon.at("power")},
                {"desktop", draft.daemon.at("desktop")},
                {"lights", Json::array()}};
    for (const char* list : {"displays", "keyboards"}) {
        for (const Json& light : draft.daemon.at(list)) {
            Json shown{{"name", draft.redactor.label(light.at("name").get<std::string>())}};
            for (const char* key : {"route", "levels", "curve", "transfer", "transfer_origin", "policy", "brightness",
                                    "max_brightness", "raw"}) {
                shown[key] = light.at(key);
            }
            status["lights"].push_back(std::move(shown));
        }
    }
    return status;
}

// A driver may put a device's address or serial number in its name.
Json withPublicPaths(const auto& byPath, Redactor& redactor) {
    Json shown = Json::object();
    for (const auto& [path, entry] : byPath) {
        Json& copy = shown[redactor.withoutSerials(path)] = entry;
        if (copy.contains("link")) {
            copy["link"] = redactor.withoutSerials(copy["link"].template get<std::string>());
        }
    }
    return shown;
}

void allowKernelsWords(Draft& draft) {
    for (const auto& [path, entry] : draft.files.entries()) {
        draft.redactor.allowWordsOf(draft.redactor.withoutSerials(path));
    }
}

Json makeReport(const Options& options) {
    Draft draft;
    askRunningDaemon(draft);
    const bool asDaemon = options.stateDir.empty() && !draft.daemon.is_null();
    draft.stateDir = asDaemon ? draft.daemon.at("state_dir").get<std::string>() : stateDirOf(options);
    bool isValid = false;
    const auto configuration = readConfiguration(draft, options, isValid);
    uncoverKernelsFiles();

    // The hardware comes first: it tells the serial numbers, and the words that are no one's name.
    const auto devices = addBacklights(draft);
    const hw::LightScan scan = hw::findLights();
    addConnectors(draft);
    addFirmware(draft, devices);
    addOtherDevices(draft);
    addDdcMonitors(draft, scan);
    addUsbMonitors(draft);
    allowKernelsWords(draft);
    addConfiguredRoutes(draft);
    draft.kernel = publicRelease(draft.redactor);

    const auto stored =
        config::StateStore{draft.stateDir, config::StateStore::Access::ReadOnly}.loadRecords(hw::bootId());
    config::RecordBook book = stored;
    draft.config = display::inForce(draft.config, book);
    Json state = Json::object();
    for (const auto& [name, text] :
         publicState(draft, display::listSources(draft.config, devices, scan, book), stored)) {
        state[name] = linesOf(text);
    }
    const Json configLines = configuration ? linesOf(publicToml(*configuration, isValid, draft.redactor)) : Json{};
    const Json log = recentLog(draft);
    const bool mayScan = ourMounts(&Mount::isAttachment).empty();
    const bool leavesLightToCompositor =
        mayScan && hw::whyNoBacklight().value_or("").find("CONFIG_DRM_LUMINANCE") != std::string::npos;
    Json missing = Json::array();
    for (const std::string& what : draft.files.missing()) {
        missing.push_back(draft.redactor.withoutSerials(what));
    }
    return {{"backlightfs_report", reportVersion},
            {"version", BACKLIGHTFS_VERSION},
            {"root", geteuid() == 0},
            {"missing", missing},
            {"kernel",
             {{"release", draft.kernel},
              {"options", publicBootOptions()},
              {"boot_id", bootStandIn},
              {"drm_luminance", leavesLightToCompositor}}},
            {"daemon", publicStatus(draft)},
            {"log", log},
            {"config", configLines},
            {"backlights", withPublicPaths(draft.backlights.get_ref<Json::object_t&>(), draft.redactor)},
            {"acpi_call", hw::exists(std::string{hw::acpiCallFile}) ? draft.acpi : Json{}},
            {"i2c", draft.buses},
            {"hidraw", draft.hidraw},
            {"inputs", draft.inputs},
            {"files", withPublicPaths(draft.files.entries(), draft.redactor)},
            {"state", state}};
}

} // namespace

std::vector<Json> Draft::servedBy(config::RouteKind route) const {
    std::vector<Json> lights = daemon.is_null() ? std::vector<Json>{} : daemon.at("displays").get<std::vector<Json>>();
    std::erase_if(lights, [&](const Json& light) { return light.at("route") != nameOf(config::routeNames, route); });
    return lights;
}

} // namespace reporting

Result<> runReport(const Options& options) {
    const Json report = reporting::makeReport(options);
    fmt::print("{}\n", display::jsonText(report, true));
    for (const Json& what : report.at("missing")) {
        log::warning("the report lacks {}", what.get<std::string>());
    }
    return {};
}

} // namespace blfs::cli
