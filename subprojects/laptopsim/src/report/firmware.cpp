// Firmware that answers as it did in the report, and takes a new level.
#include "report/rebuild.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

namespace laptopsim {
namespace {

// What _BQC gives after each level of a _BCL package is set. Its one answer shows whether it speaks in levels or in
// places in the list; if in neither, it is taken to be stuck.
std::map<Int, std::string> answersAfterSetting(const std::string& package, const std::string& answer) {
    Words levels;
    for (const std::string& entry : split(package, ' ')) {
        if (const auto start = entry.find("0x"); start <= 1) {
            levels.push_back(entry.substr(start, entry.find_first_of(",]") - start));
        }
    }
    // The first two are the defaults, if the rest repeat them.
    for (int defaults = 0; defaults < 2 && levels.size() > 2 && std::ranges::count(levels, levels[0]) > 1; ++defaults) {
        levels.erase(levels.begin());
    }
    bool isIndex = false;
    for (std::size_t index = 1; index < levels.size(); ++index) {
        isIndex = isIndex || answer == "0x" + hex(index);
    }
    const bool isLevel = std::ranges::count(levels, answer) > 0;
    std::map<Int, std::string> answers;
    for (std::size_t index = 0; index < levels.size(); ++index) {
        answers[std::strtoll(levels[index].c_str(), nullptr, 16)] = isLevel   ? levels[index]
                                                                    : isIndex ? "0x" + hex(index)
                                                                              : answer;
    }
    return answers;
}

void installVideoOutput(const std::string& device, const Field& replies, Machine& machine) {
    const std::string query = device + (replies[device + "._BCQ"].text("").starts_with("0x") ? "._BCQ" : "._BQC");
    const auto answer = std::make_shared<std::string>(replies[query].text("Error: AE_NOT_FOUND"));
    machine.setAcpiMethod(query, [answer](const Words&) { return *answer; });
    machine.setAcpiMethod(device + "._BCM", [answer, answers = answersAfterSetting(replies[device + "._BCL"].text(),
                                                                                   *answer)](const Words& arguments) {
        const auto found = answers.find(parseNumber(arguments.empty() ? "" : arguments[0], anyCount));
        if (found == answers.end()) {
            return "Error: AE_AML_PACKAGE_LIMIT";
        }
        *answer = found->second;
        return "0x0";
    });
}

// It takes "level N", and shows that on its first line.
void installThinkpad(const Field& files, Machine& machine) {
    const std::string path = "/proc/acpi/ibm/brightness";
    const std::string status = textOfEntry(files[path]).value_or("");
    if (status.find("commands:") == std::string::npos) {
        return;
    }
    const auto text = std::make_shared<std::string>(status + '\n');
    machine.publish(path, {[text] { return *text; },
                           [text](std::string_view command) {
                               constexpr std::string_view setLevel = "level ";
                               if (!command.starts_with(setLevel)) {
                                   throw Errno{EINVAL};
                               }
                               const auto level = parseAsKernel(command.substr(setLevel.size()));
                               text->replace(0, text->find('\n'), "level:\t\t" + std::to_string(level));
                           }});
}

} // namespace

void installFirmware(const Field& report, Machine& machine) {
    const Field replies = report["acpi_call"];
    for (const auto& [call, reply] : replies.members()) {
        machine.setAcpiMethod(call.substr(0, call.find(' ')), [text = reply.text()](const Words&) { return text; });
    }
    for (const auto& [call, reply] : replies.members()) {
        if (call.ends_with("._BCL")) {
            installVideoOutput(call.substr(0, call.rfind('.')), replies, machine);
        }
    }
    installThinkpad(report["files"], machine);
}

} // namespace laptopsim
