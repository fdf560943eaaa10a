#include "report/rebuild.hpp"

#include "devices/input.hpp"

#include <linux/input.h>

#include <algorithm>

namespace laptopsim {
namespace {

constexpr Int reportVersion = 1;

// The N of a name that is `start` and N.
std::optional<Int> numberAfter(std::string_view name, std::string_view start) {
    const auto digits = name.substr(std::min(start.size(), name.size()));
    const bool fits = name.starts_with(start) && !digits.empty() && digits.size() < 6 &&
                      digits.find_first_not_of("0123456789") == std::string_view::npos;
    return fits ? std::optional{parseNumber(digits, anyCount)} : std::nullopt;
}

// So that a device which is added later takes no name that the report has.
void reserveNumbers(const Field& files, Machine& machine) {
    const std::map<std::string, std::string> counters{{"card", "card"},       {"i2c-", "i2c"},   {"iio:device", "iio"},
                                                      {"input", "input"},     {"DP-", "DP-"},    {"eDP-", "eDP"},
                                                      {"HDMI-A-", "HDMI-A-"}, {"1-", "usb port"}};
    for (const auto& [path, entry] : files.members()) {
        for (std::string name : split(path, '/')) {
            name.erase(0, name.starts_with("card") ? name.find('-') + 1 : 0);
            for (const auto& [start, counter] : counters) {
                if (const auto number = numberAfter(name, start)) {
                    machine.reserveNumber(counter, *number);
                }
            }
        }
    }
}

// The kernel's hexadecimal words, the highest first.
std::set<int> parseBitmap(const Field& field, Int wordBits) {
    std::set<int> codes;
    Words words = split(field.text(""), ' ');
    std::ranges::reverse(words);
    for (Int start = 0; const std::string& word : words) {
        if (std::ssize(word) > wordBits / 4 || start > Int{2} * KEY_MAX ||
            word.find_first_not_of("0123456789abcdef") != std::string::npos) {
            field.refuse("not a bitmap as the kernel prints one");
        }
        for (Int bit = 0; bit < wordBits; ++bit) {
            if ((std::stoull(word, nullptr, 16) >> bit & 1U) != 0) {
                codes.insert(static_cast<int>(start + bit));
            }
        }
        start += wordBits;
    }
    return codes;
}

DevicePointer makeReportedInput(Machine& machine, const Field& input) {
    const Int wordBits = input["word_bits"].number({32, 64});
    InputModel model{.name = "input",
                     .title = input["called_internal"].flag() ? "Internal Keyboard" : "Input",
                     .keys = parseBitmap(input["key"], wordBits),
                     .relativeAxes = parseBitmap(input["rel"], wordBits),
                     .absoluteAxes = parseBitmap(input["abs"], wordBits),
                     .switches = parseBitmap(input["sw"], wordBits),
                     .properties = parseBitmap(input["properties"], wordBits)};
    Settings settings;
    if (model.switches.contains(SW_LID)) {
        model.name = "lid";
        settings.set(input["closed"].flag() ? "closed=1" : "closed=0");
    } else if (model.keys.contains(KEY_Q)) {
        model.name = "keyboard";
    }
    const auto ports = input["ports"].items();
    const bool isFixed = std::ranges::all_of(ports, [](const Field& port) { return port.text() == "fixed"; });
    const std::string bus = "0x0" + input["bus"].text();
    const Port port{static_cast<int>(input["bus"].naming([&] { return parseNumber(bus, {0, 0xffff}); })),
                    ports.empty() ? ""
                    : isFixed     ? "fixed"
                                  : "removable",
                    "inputs" + std::to_string(input["part_of"].number(anyCount))};
    return makeInput(machine, std::move(settings), std::move(model), port);
}

void checkNode(const std::string& node, const std::string& start, const Field& entry) {
    if (!numberAfter(node, start)) {
        entry.refuse("not " + start + " and a number");
    }
}

} // namespace

Field loadReport(const std::string& file) {
    Field report = Field::load(file);
    if (!report["backlightfs_report"] || !report["files"]) {
        report.refuse("not what `backlightfs report` prints");
    }
    if (const Int version = report["backlightfs_report"].number(anyCount); version != reportVersion) {
        report.refuse("its format is " + std::to_string(version) + ", and this laptopsim reads only " +
                      std::to_string(reportVersion));
    }
    return report;
}

void rebuildDevices(const Field& report, Machine& machine, Laptop& laptop) {
    publishFiles(report["files"], machine);
    reserveNumbers(report["files"], machine);
    installFirmware(report, machine);
    if (report["acpi_call"]) {
        laptop.add({"acpi_call"});
    }
    for (const auto& [path, entry] : report["backlights"].members()) {
        if (auto backlight = makeReportedBacklight(machine, path, report)) {
            laptop.adopt(std::move(backlight), "panel");
        }
    }
    for (const auto& [node, entry] : report["i2c"].members()) {
        checkNode(node, "/dev/i2c-", entry);
        laptop.adopt(makeReportedBus(machine, node, entry), entry["brightness"]["max"] ? "monitor" : "");
    }
    for (const auto& [node, entry] : report["hidraw"].members()) {
        checkNode(node, "/dev/hidraw", entry);
        laptop.adopt(makeReportedHidraw(machine, node, entry), "");
    }
    for (const Field& input : report["inputs"].items()) {
        laptop.adopt(makeReportedInput(machine, input), "");
    }
}

} // namespace laptopsim
