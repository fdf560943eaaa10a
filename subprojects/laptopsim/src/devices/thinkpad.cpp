// thinkpad_acpi: /proc/acpi/ibm/brightness, and thinkpad_screen on the same light.
#include "devices/display.hpp"
#include "devices/kinds.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

const std::string procFile = "/proc/acpi/ibm/brightness";

class Thinkpad : public Display {
public:
    Thinkpad(Machine& machine, Settings given)
        : Display(machine, std::move(given), {.name = "thinkpad_screen", .type = "platform", .parent = "platform"}),
          max_(settings.choice("max", {"7", "15"}) == "7" ? 7 : 15) {}

private:
    Int maxRaw() const override { return max_; }
    // Level 0 is still lit.
    Int pwmFor(Int raw) const override { return divideRounded((raw + 1) * fullPwm, max_ + 1); }

    void plug() override {
        Display::plug();
        machine.publish(procFile, slowed({[this] { return show(); }, [this](std::string_view text) { store(text); }}));
    }

    void unplug() override {
        Display::unplug();
        machine.tree.remove(procFile);
    }

    std::string show() {
        try {
            return "level:\t\t" + line(readHardware()) +
                   "commands:\tup, down\ncommands:\tlevel <level> (<level> is 0-" + std::to_string(max_) + ")\n";
        } catch (const Errno&) {
            return "level:\t\tunreadable\n";
        }
    }

    void store(std::string_view text) {
        const auto command = withoutNewline(text);
        const std::string_view setLevel = "level ";
        if (command == "up") {
            writeHardware(std::min(raw() + 1, max_));
        } else if (command == "down") {
            writeHardware(std::max<Int>(raw() - 1, 0));
        } else if (command.starts_with(setLevel) &&
                   parseAsKernel(command.substr(setLevel.size())) <= static_cast<std::uint64_t>(max_)) {
            writeHardware(static_cast<Int>(parseAsKernel(command.substr(setLevel.size()))));
        } else {
            throw Errno{EINVAL};
        }
        reportHardwareLevel("sysfs");
    }

    Int max_;
};

} // namespace

DevicePointer makeThinkpad(Machine& machine, Settings settings) {
    return std::make_unique<Thinkpad>(machine, std::move(settings));
}

} // namespace laptopsim
