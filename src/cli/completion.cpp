#include "backlightfs/cli/completion.hpp"

#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/policy/events.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <ranges>

namespace blfs::cli {
namespace {

// Not as `list` finds them, which with no daemon would wait for the monitors.
std::vector<std::string> deviceNames() {
    auto names = listFolder(fs::classFolder);
    const auto isKeyboard = [](const std::string& led) { return led.find("kbd_backlight") != std::string::npos; };
    if (std::ranges::any_of(listFolder("/sys/class/leds"), isKeyboard)) {
        names.emplace_back("keyboard");
    }
    return names;
}

// By the word that stands for the value in the usage line.
std::vector<std::string> valuesOf(const CLI::Option& option) {
    const std::string placeholder = option.get_positional() ? option.get_name() : option.get_type_name();
    if (placeholder == "FILE" || placeholder == "TRACE" || placeholder == "DIR") {
        return {placeholder == "DIR" ? "<folders>" : "<files>"};
    }
    if (placeholder == "NAME") {
        return {policy::kindNames.begin(), policy::kindNames.end()};
    }
    if (placeholder == "STATE") {
        return {policy::screenNames.begin(), policy::screenNames.end()};
    }
    if (option.check_lname("for")) {
        return {"30m", "1h", "2h"};
    }
    return {};
}

std::vector<std::string> settingWords(const CLI::App& command, const std::string& previous,
                                      const SettingChoices& settings) {
    if (command.get_name() == "set" && settings.contains(previous)) {
        return previous == "follow" ? deviceNames() : settings.at(previous);
    }
    const auto keys = std::views::keys(settings);
    return {keys.begin(), keys.end()};
}

std::vector<std::string> completionsOf(const CLI::App& command, const std::string& previous, bool isOption,
                                       const SettingChoices& settings) {
    if (previous == "-d" || previous == "--device") {
        return deviceNames();
    }
    if (previous == "--") {
        return {"<programs>"};
    }
    std::vector<std::string> found;
    for (const CLI::Option* option : command.get_options()) {
        if (option->get_positional()) {
            const bool takesKeys = option->get_name() == "KEY" || option->get_name() == "SETTING";
            found = isOption ? found : takesKeys ? settingWords(command, previous, settings) : valuesOf(*option);
        } else if (isOption) {
            found.push_back(fmt::format("{}\t{}", option->get_name(), option->get_description()));
        } else if (option->get_name() == previous && option->get_items_expected_max() > 0) {
            return valuesOf(*option);
        }
    }
    for (const CLI::App* sub : command.get_subcommands({})) {
        if (!isOption && !sub->get_group().empty()) {
            found.push_back(fmt::format("{}\t{}", sub->get_name(), sub->get_description()));
        }
    }
    return found;
}

} // namespace

void printCompletions(const CLI::App& program, const std::vector<std::string>& words, const SettingChoices& settings) {
    const bool isOption = !words.empty() && words.back().starts_with('-');
    const CLI::App* command = &program;
    std::string previous;
    for (std::size_t i = 0; i + 1 < words.size(); ++i) {
        // `help` takes a command, and a display may be called like one.
        const bool mayBeCommand = words[i] != "help" && previous != "-d" && previous != "--device";
        for (const CLI::App* sub : command->get_subcommands({})) {
            command = mayBeCommand && sub->get_name() == words[i] ? sub : command;
        }
        // Bash splits --device=NAME into three words.
        previous = words[i] == "=" ? previous : words[i];
    }
    fmt::print("{}\n", fmt::join(completionsOf(*command, previous, isOption, settings), "\n"));
}

} // namespace blfs::cli
