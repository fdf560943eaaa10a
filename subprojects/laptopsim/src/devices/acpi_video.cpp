// A panel that the firmware drives through _BCL, _BCM and _BQC, with or without the kernel's acpi_videoN over it.
#include "devices/display.hpp"
#include "devices/kinds.hpp"

#include <algorithm>

namespace laptopsim {
namespace {

bool isText(const std::string& entry) {
    return entry.starts_with('"');
}

class AcpiVideo : public Display {
public:
    AcpiVideo(Machine& machine, Settings given)
        : Display(machine, std::move(given),
                  {.name = "acpi_video" + std::to_string(machine.nextNumber("acpi_video")),
                   .type = "firmware",
                   .parent = "gpu",
                   .hotkeyStep = "kernel"}) {
        setPackage("100,50,10,20,30,40,50,60,70,80,90,100");
        settings.take("bcl", [this](std::string_view text) { setPackage(text); });
        choiceKnob(
            "bqc", bqc_,
            {"level", "index", "index-from-dimmest", "index-from-brightest", "misspelt", "absent", "zero", "low"});
        gauge("level", [this] { return levels_[static_cast<std::size_t>(raw())]; });
        control("acpi_path", {[this] { return acpiPath_ + '\n'; }});
    }

private:
    Int maxRaw() const override { return std::ssize(levels_) - 1; }
    Int pwmFor(Int raw) const override {
        return divideRounded(levels_[raw] * fullPwm, *std::max_element(levels_.begin(), levels_.end()));
    }

    // Finds the levels in the package as the kernel's `video` module does.
    void setPackage(std::string_view text) {
        package_.clear();
        levels_.clear();
        for (const auto& entry : split(text, ',')) {
            if (isText(entry)) {
                package_.push_back(entry);
                continue;
            }
            const Int level = parseNumber(entry, {0, fullPwm});
            package_.push_back("0x" + hex(level));
            if (levels_.size() < 3 || level != levels_.back()) {
                levels_.push_back(level);
            }
        }
        if (levels_.size() < 3 || *std::max_element(levels_.begin(), levels_.end()) == 0) {
            throw BadInput("give three or more levels, not all 0");
        }
        const auto defaults = std::count(levels_.begin() + 2, levels_.end(), levels_[0]) +
                              std::count(levels_.begin() + 2, levels_.end(), levels_[1]);
        levels_.erase(levels_.begin(), levels_.begin() + std::min<std::ptrdiff_t>(defaults, 2));
        reversed_ = levels_.front() == *std::max_element(levels_.begin(), levels_.end());
        if (reversed_) {
            std::sort(levels_.begin(), levels_.end());
        }
    }

    void install() override {
        Display::install();
        const Int number = machine.nextNumber("LCD");
        acpiPath_ = gpu().acpiPath() + ".LCD" + (number == 0 ? "_" : std::to_string(number));
        machine.addAcpiDevice("device", acpiPath_);
    }

    void plug() override {
        Display::plug();
        machine.setAcpiMethod(acpiPath_ + "._BCL", [this](const Words&) { return "[" + join(package_, ", ") + "]"; });
        machine.setAcpiMethod(acpiPath_ + "._BCM", [this](const Words& arguments) { return set(arguments); });
        machine.setAcpiMethod(acpiPath_ + "._BQC", [this](const Words&) { return query(bqc_ != "misspelt"); });
        machine.setAcpiMethod(acpiPath_ + "._BCQ", [this](const Words&) { return query(bqc_ == "misspelt"); });
    }

    void unplug() override {
        Display::unplug();
        for (const char* method : {"._BCL", "._BCM", "._BQC", "._BCQ"}) {
            machine.setAcpiMethod(acpiPath_ + method, {});
        }
    }

    std::string set(const Words& arguments) {
        if (arguments.size() != 1) {
            return "Error: AE_AML_UNINITIALIZED_ARG";
        }
        const auto level = std::find(levels_.begin(), levels_.end(), parseNumber(arguments[0], anyCount));
        if (level == levels_.end()) {
            return "Error: AE_AML_PACKAGE_LIMIT";
        }
        try {
            writeHardware(level - levels_.begin());
            return "0x0";
        } catch (const Errno&) {
            return "Error: AE_ERROR";
        }
    }

    std::string query(bool spelledSo) {
        if (!spelledSo || bqc_ == "absent") {
            return "Error: AE_NOT_FOUND";
        }
        try {
            const Int index = std::min(readHardware(), maxRaw());
            if (bqc_.starts_with("index")) {
                const bool fromBrightest = bqc_ == "index" ? reversed_ : bqc_ == "index-from-brightest";
                return "0x" + hex(fromBrightest ? maxRaw() - index : index);
            }
            return "0x" + hex(bqc_ == "zero" ? 0 : std::max<Int>(levels_[index] - (bqc_ == "low" ? 9 : 0), 0));
        } catch (const Errno&) {
            return "Error: AE_ERROR";
        }
    }

    Words package_;
    std::vector<Int> levels_;
    bool reversed_ = false;
    std::string bqc_;
    std::string acpiPath_;
};

} // namespace

DevicePointer makeAcpiVideo(Machine& machine, Settings settings) {
    return std::make_unique<AcpiVideo>(machine, std::move(settings));
}

} // namespace laptopsim
