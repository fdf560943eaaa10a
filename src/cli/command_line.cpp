#include "backlightfs/cli/command_line.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/suggestion.hpp"
#include "backlightfs/cli/completion.hpp"
#include "backlightfs/display/request.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <algorithm>
#include <climits>

namespace blfs::cli {
namespace {

enum Takes : unsigned {
    Device = 1U << 0U,
    ConfigFile = 1U << 1U,
    StateDir = 1U << 2U,
    AsJson = 1U << 3U,
    Svg = 1U << 4U,
    Fade = 1U << 5U,
    Mounting = 1U << 6U,
    Replaying = 1U << 7U,
    Seconds = 1U << 8U,
    Measure = 1U << 9U,
    OptionalArgument = 1U << 10U,
    Pausing = 1U << 11U,
    Reset = 1U << 12U,
    EveryDevice = 1U << 13U, // With no -d it acts on all, so --all changes nothing.
    All = 1U << 14U,
    Percent = 1U << 15U,
    Plugs = 1U << 16U,
    Verbose = 1U << 17U,
    Settings = 1U << 18U, // With no -d it is about the machine.
    ManyArguments = 1U << 19U,
};

struct Command {
    std::string_view name; // Two words for a command under another.
    const char* summary;   // Empty for internal commands, which --help hides.
    unsigned takes = 0;
    const char* argument = nullptr;
    const char* argumentHelp = nullptr;
};

// With no daemon these open the display themselves, and so read the configuration and the stored state.
constexpr unsigned onADisplay = Device | ConfigFile | StateDir;

constexpr unsigned onSettings = Settings | All | ConfigFile | StateDir;

constexpr std::array commands{
    Command{"mount", "Serve the corrected backlight files", Mounting | ConfigFile | StateDir, "DIR",
            "The folder to serve them in"},
    Command{"detach", "Give /sys/class/backlight back to the kernel, and clean up after a crash"},
    Command{"status", "Say whether all is well, and show each light", AsJson | Verbose},
    Command{"list", "List every display and keyboard light", AsJson | ConfigFile | StateDir},
    Command{"get", "Print the brightness", onADisplay | All | Percent | AsJson},
    Command{"set", "Set the brightness", onADisplay | All | Fade, "VALUE", "1200, 40%, +5%, -5%, 5%+ or 5%-"},
    Command{"up", "Make it brighter, by a step or by PERCENT", onADisplay | All | Fade | OptionalArgument, "PERCENT",
            "By default one step"},
    Command{"down", "Make it dimmer, by a step or by PERCENT", onADisplay | All | Fade | OptionalArgument, "PERCENT",
            "By default one step"},
    Command{"save", "Remember the brightness, for restore", onADisplay | All | OptionalArgument, "LEVEL",
            "A name for it, such as film"},
    Command{"restore", "Go back to the brightness that was saved", onADisplay | All | Fade | OptionalArgument, "LEVEL",
            "The name that it was saved under"},
    Command{"watch", "Print a line for each change", EveryDevice | Plugs | AsJson},
    Command{"policy", "Show or set what moves the light", Device | All | OptionalArgument, "NAME",
            "auto, manual, learned, adaptive, stepped, frontlight or schedule; for a keyboard, manual or activity"},
    Command{"pause", "Keep the light where it is: until resume, for a time, or while -- COMMAND runs",
            EveryDevice | Pausing},
    Command{"resume", "Let the policy move the light again", EveryDevice},
    Command{"learned", "Show or forget the curve that your choices have taught", Device | AsJson | Svg | Reset},
    Command{"screen", "Dim, switch off or wake the screens", EveryDevice, "STATE", "on, dim, doze or off"},
    Command{"config", "Show the settings in force, or change one for good", onSettings | AsJson},
    Command{"config get", "Print a setting", onSettings | AsJson, "KEY",
            "As in the file, such as policy or schedule.points"},
    Command{"config set", "Check a setting, apply it and store it", onSettings | ManyArguments, "SETTING",
            "KEY VALUE; several pairs are set together"},
    Command{"config unset", "Go back to the file's value, or the default", onSettings | ManyArguments, "KEY",
            "One or more"},
    Command{"tune", "Find the dimmest and brightest level and even steps, by asking what you see", Device},
    Command{"doctor", "Look for what is wrong or missing, and say what to do",
            AsJson | Verbose | Measure | ConfigFile | StateDir},
    Command{"report", "Print a file that describes this machine, for a bug report", ConfigFile | StateDir},
    Command{"calibrate", "Measure what the driver does with each value, and store it", Device | ConfigFile | StateDir},
    Command{"curve", "Print the mapping from slider to raw value", onADisplay | Svg},
    Command{"record", "Print the running policy's inputs as a trace for replay", Device | Seconds},
    Command{"replay", "Run a policy over a trace", ConfigFile | Replaying | Svg, "TRACE", "CSV of t_ms,kind,value"},
    Command{"import", "Print another system's settings as TOML"},
    Command{"import android", "From an Android device's config.xml", 0, "FILE", "The config.xml"},
    Command{"import atif", "From the reply of ATIF's function 0x10", Device, "FILE",
            "Binary, hex, or acpiexec's or acpi_call's output"},
    Command{"check-config", "Check a configuration file", OptionalArgument, "FILE",
            "By default /etc/backlightfs/config.toml"},
    Command{"agent", "Keep the desktop's slider and keys in step; your session starts it"},
    Command{"sleep-hook", "Make the daemon's clients ready for a suspend, or end that", 0, "STAGE", "pre or post"},
    Command{"help", "Show these commands, or one command's options", OptionalArgument, "COMMAND", "Its name"},
    Command{"is-usb-monitor", "", 0, "SYSPATH", "A hidraw device"},
    Command{"complete", ""},
    Command{"ask-logind", "", 0, "REQUEST", "SUBSYSTEM/NAME/VALUE"},
    Command{"helper", "", 0, "ROLE", "sensor"},
};

void addOptions(CLI::App& app, const Command& command, Options& options) {
    const auto takes = [&](Takes what) { return (command.takes & what) != 0; };
    const auto text = [&](Takes what, const char* names, std::string& value, const char* type, const char* help) {
        if (takes(what)) {
            app.add_option(names, value, help)->type_name(type);
        }
    };
    const auto flag = [&](Takes what, const char* names, bool& value, const char* help) {
        if (takes(what)) {
            app.add_flag(names, value, help);
        }
    };
    const auto number = [&](Takes what, const char* name, auto& value, const char* type, const char* help, int least,
                            int most) {
        const auto store = [&value, name, least, most](const std::string& given) {
            const auto parsed = parseInteger(given);
            if (!parsed || *parsed < least || *parsed > most) {
                throw CLI::ValidationError{name,
                                           fmt::format("'{}' is not a whole number from {} to {}", given, least, most)};
            }
            value = static_cast<int>(*parsed);
        };
        if (takes(what)) {
            app.add_option_function<std::string>(name, store, help)->type_name(type);
        }
    };
    // Not an option of several values, for which CLI11 would split a TOML list at its commas.
    app.allow_extras(takes(ManyArguments));
    if (command.argument != nullptr) {
        app.add_option(command.argument, options.argument, command.argumentHelp)
            ->type_name("")
            ->required(!takes(OptionalArgument));
    }
    if (takes(Device) || takes(EveryDevice) || takes(Settings)) {
        app.add_option("-d,--device", options.devices,
                       fmt::format("A name from `list`, a connector, a model, a glob or `keyboard`; by default {}",
                                   takes(Device)     ? "the built-in panel"
                                   : takes(Settings) ? "every light"
                                                     : "every display"))
            ->type_name("DEVICE")
            ->allow_extra_args(false);
    }
    if (takes(Pausing)) {
        app.add_option("--for", options.duration, "End the pause after this long, such as 90s, 45m or 2h")
            ->type_name("TIME");
    }
    if (takes(Replaying)) {
        app.add_option("-d,--device", options.devices,
                       "Use the policy of this [device] table, or `keyboard` for activity")
            ->type_name("DEVICE")
            ->expected(1)
            ->allow_extra_args(false);
        app.add_option("--start", options.start, "When the trace begins, such as 2026-06-21T07:30; today by default")
            ->type_name("TIME");
    }
    flag(All, "--all", options.all, "Every display, but no keyboard");
    flag(EveryDevice, "--all", options.all, "Every display, but no keyboard, which is the default");
    flag(Percent, "--percent", options.percent, "Print it in percent");
    flag(Plugs, "--plugs", options.plugs, "Also report displays that come and go");
    flag(Verbose, "-v,--verbose", options.verbose, "Add the technical details, as for a bug report");
    number(Fade, "--fade", options.fadeMs, "MS", "Fade for this long", 0, display::longestFadeMs);
    flag(Mounting, "--attach", options.attach, "Also put the files over the kernel's in /sys (needs root)");
    flag(Mounting, "-f,--foreground", options.foreground, "Stay in the foreground");
    text(ConfigFile, "--config", options.configFile, "FILE", "The configuration file");
    text(StateDir, "--state-dir", options.stateDir, "DIR", "Where measurements, lessons and saved levels are kept");
    number(Replaying, "--levels", options.levels, "N", "The panel's levels; 65535 by default", 1, INT_MAX);
    number(Seconds, "--seconds", options.seconds, "N", "Stop after this long rather than at Ctrl-C", 1, INT_MAX);
    flag(Measure, "--measure", options.measure, "Try a few values on a driver that has not been measured");
    flag(AsJson, "--json", options.json, "Print JSON");
    flag(Svg, "--svg", options.svg, "Print a plot");
    flag(Reset, "--reset", options.reset, "Forget all that has been learnt");
}

Result<> runWithOptions(std::string_view command, Options options, Dispatch dispatch) {
    std::erase(options.devices, "");
    if (options.all && !options.devices.empty()) {
        return badInput("--all and --device exclude each other; give one");
    }
    if (const auto stray =
            std::ranges::find_if(options.words, [](const std::string& word) { return word.starts_with("--"); });
        command.starts_with("config ") && stray != options.words.end()) {
        return badInput("there is no option {}; see --help", printable(*stray));
    }
    if (command == "help") {
        return badInput("write `backlightfs help COMMAND`");
    }
    return dispatch(command, options);
}

// For the command called `only`, or for all if that is empty. Parsing fills in `options` and runs the command.
std::unique_ptr<CLI::App> makeParser(std::string_view only, Options& options, Dispatch dispatch) {
    auto app = std::make_unique<CLI::App>("Corrected backlight files for every program, with automatic brightness.",
                                          "backlightfs");
    app->set_version_flag("-V,--version", "backlightfs " BACKLIGHTFS_VERSION)
        ->description("Print the version and exit");
    app->require_subcommand(1);
    for (const Command& command : commands) {
        const auto path = split(command.name, ' ');
        if (!only.empty() && path[0] != only) {
            continue;
        }
        CLI::App* parent = path.size() > 1 ? app->get_subcommand(std::string{path[0]}) : app.get();
        CLI::App* sub = parent->add_subcommand(std::string{path.back()}, command.summary);
        sub->group(*command.summary == '\0' ? "" : "Commands");
        sub->require_subcommand(command.name == "import" ? 1 : 0, 1);
        sub->callback([&options, &command, dispatch, sub] {
            if (sub->get_subcommands().empty()) {
                options.words = sub->remaining();
                options.words.insert(options.words.begin(), options.argument);
                orThrow(runWithOptions(command.name, options, dispatch));
            }
        });
        addOptions(*sub, command, options);
    }
    return app;
}

// mount(8) and fstab call `backlightfs SOURCE DIR -o OPTIONS`. The options that are not ours are mount's own.
Result<> mountForFstab(const std::vector<std::string>& words, Options options, Dispatch dispatch) {
    constexpr std::array<std::string_view, 27> generic{"",           "rw",          "defaults",
                                                       "auto",       "noauto",      "user",
                                                       "users",      "nouser",      "owner",
                                                       "group",      "nofail",      "_netdev",
                                                       "dev",        "nodev",       "suid",
                                                       "nosuid",     "exec",        "noexec",
                                                       "atime",      "noatime",     "relatime",
                                                       "nodiratime", "strictatime", "async",
                                                       "sync",       "allow_other", "default_permissions"};
    options.argument = words[1];
    for (const std::string_view option : split(words[3], ',')) {
        const std::string_view value = option.substr(option.find('=') + 1);
        if (option == "attach") {
            options.attach = true;
        } else if (option.starts_with("config=")) {
            options.configFile = value;
        } else if (option.starts_with("state_dir=") || option.starts_with("state-dir=")) {
            options.stateDir = value;
        } else if (std::ranges::count(generic, option) == 0 && !option.starts_with("x-") &&
                   !option.starts_with("user=")) {
            return badInput("unknown mount option '{}'; there are attach, config=FILE and state_dir=DIR", option);
        }
    }
    return dispatch("mount", options);
}

// `-d` may come before the command, and `help COMMAND` is `COMMAND --help`.
void putInOrder(std::vector<std::string>& words) {
    auto command = words.begin();
    while (command != words.end() && (command->starts_with("-d") || command->starts_with("--device"))) {
        command += (*command == "-d" || *command == "--device") && command + 1 != words.end() ? 2 : 1;
    }
    if (command == words.end()) {
        words.clear();
        return;
    }
    const bool hasSecondWord =
        command + 1 != words.end() && std::ranges::count(commands, *command + ' ' + command[1], &Command::name) > 0;
    std::rotate(words.begin(), command, command + (hasSecondWord ? 2 : 1));
    if (words.front() == "help" && (words.size() == 1 || !words[1].starts_with('-'))) {
        words.erase(words.begin());
        words.emplace_back("--help");
    }
}

Failure noSuchCommand(const std::string& word) {
    std::vector<std::string_view> names;
    for (const Command& command : commands) {
        if (*command.summary != '\0') {
            names.push_back(split(command.name, ' ')[0]);
        }
    }
    const auto close = closestWord(word, names);
    return badInput("there is no command '{}'; {}", word,
                    close ? fmt::format("did you mean {}?", *close) : "`backlightfs help` lists them");
}

} // namespace

Result<> runComplete(const Options& options, const SettingChoices& settings) {
    Options unparsed;
    printCompletions(*makeParser("", unparsed, nullptr), options.command, settings);
    return {};
}

Result<> runCommandLine(std::span<char*> arguments, Dispatch dispatch) {
    Options options;
    options.arguments = arguments.data();
    std::vector<std::string> words{arguments.begin() + (arguments.empty() ? 0 : 1), arguments.end()};
    putInOrder(words);
    if (words.empty()) {
        return badInput("no command given; `backlightfs help` lists them");
    }
    const bool named =
        std::ranges::any_of(commands, [&](const Command& command) { return split(command.name, ' ')[0] == words[0]; });
    if (!named && words.size() == 4 && words[2] == "-o") {
        return mountForFstab(words, options, dispatch);
    }
    if (!named && !words[0].starts_with('-')) {
        return noSuchCommand(words[0]);
    }

    const bool pauses = words[0] == "pause";
    if (const auto dashes = std::ranges::find(words, "--");
        (pauses || words[0] == "complete") && dashes != words.end()) {
        options.command.assign(dashes + 1, words.end());
        words.erase(dashes, words.end());
        if (options.command.empty()) {
            return badInput("no command follows --; write it like `backlightfs pause -- mpv film.mkv`");
        }
    }
    // Register only the named command: registering all would take longer than handling a brightness key.
    const auto app = makeParser(named ? words[0] : "", options, dispatch);
    try {
        std::ranges::reverse(words);
        app->parse(words);
    } catch (const CLI::Success& helpOrVersion) {
        app->exit(helpOrVersion);
    } catch (const CLI::ParseError& error) {
        return badInput("{}; {}", error.what(), pauses ? "write `pause --for 2h` or `pause -- COMMAND`" : "see --help");
    }
    return {};
}

} // namespace blfs::cli
