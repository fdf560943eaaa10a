// A backlight from a report. It reads as it did there until it is written to, and then as its measured transfer says,
// or else the likeliest driver.
#include "devices/display.hpp"
#include "devices/knots.hpp"
#include "report/rebuild.hpp"

#include <sys/stat.h>

#include <algorithm>

namespace laptopsim {
namespace {

constexpr Range anyLevel{0, INT32_MAX};
constexpr Int displayIsOff = 0xffffffff;

std::optional<Int> numberIn(const Field& entry, Range range) {
    try {
        return parseNumber(textOfEntry(entry).value_or(""), range);
    } catch (const BadInput&) {
        return std::nullopt;
    }
}

Pairs drivesOf(const Field& transfer, Int max) {
    const std::string text = transfer["segments"].text("");
    Pairs drives = transfer["segments"].naming([&] { return parsePairs(text, {0, max}, anyLevel); });
    if (!std::ranges::is_sorted(drives, {}, &Pairs::value_type::first)) {
        transfer["segments"].refuse("the raw values do not ascend");
    }
    return drives;
}

// From raw 0 to `max`, with one knot for each raw value.
Pairs asKnots(Pairs drives, Int max) {
    drives.emplace_back(max, drives.back().second);
    drives.insert(drives.begin(), drives.front().first == 0 ? 0 : 1, {0, 0});
    drives.erase(std::ranges::unique(drives, {}, &Pairs::value_type::first).begin(), drives.end());
    return drives;
}

class ReportedBacklight : public Display {
public:
    using Display::Traits;

    ReportedBacklight(Machine& machine, Settings given, const Traits& traits, const Field& report, AmdgpuClues seen)
        : Display(machine, std::move(given), traits), path_(traits.path), files_(report["files"]),
          entry_(report["backlights"][path_]), seen_(std::move(seen)),
          model_(name().starts_with("amdgpu_bl") ? fitAmdgpu(seen_) : std::nullopt) {
        if (!seen_.drives.empty()) {
            knots_ = asKnots(seen_.drives, seen_.max);
            fullDrive_ = entry_["transfer"]["full_drive"].number({1, anyLevel.most});
        }
        if (const Field scale = entry_["transfer"]["read_back"]) {
            const Int zero = scale["drive_at_zero"].number({0, anyLevel.most - 1});
            readBack_ = {zero, scale["drive_at_top"].number({zero + 1, anyLevel.most}), scale["top"].number(anyLevel)};
        }
        // Firmware may have moved the light unseen. A GPU's driver more likely has a scale of its own.
        hasOwnScale_ = seen_.reading && seen_.raw > 0 && (traits.type == "raw" || *seen_.reading > seen_.max);
    }

private:
    struct Scale {
        Int driveAtZero;
        Int driveAtTop;
        Int top;
    };

    Int maxRaw() const override { return seen_.max; }
    Int maxPwm() const override { return model_ && model_->aux ? model_->highest() : fullDrive_; }
    Int pwmFor(Int raw) const override { return model_ ? model_->level(raw) : pwmBetween(knots_, raw); }
    void written() override { wasWritten_ = true; }

    Int readBackFor(Int raw) const override {
        if (!wasWritten_ && raw == seen_.raw && seen_.reading) {
            return *seen_.reading;
        }
        if (model_) {
            return model_->actualBrightness(raw);
        }
        if (const auto& scale = readBack_) {
            return divideRounded(std::max<Int>(pwmFor(raw) - scale->driveAtZero, 0) * scale->top,
                                 scale->driveAtTop - scale->driveAtZero);
        }
        if (!hasOwnScale_) {
            return raw;
        }
        const bool isOnLine = *seen_.reading > seen_.max || raw <= seen_.raw;
        return isOnLine ? divideRounded(raw * *seen_.reading, seen_.raw)
                        : pwmBetween({{seen_.raw, *seen_.reading}, {seen_.max, seen_.max}}, raw);
    }

    void plug() override {
        Display::plug();
        for (const std::string name : {"brightness", "actual_brightness", "bl_power", "scale", "type"}) {
            const std::string path = path_ + "/" + name;
            const Field entry = files_[path];
            if (!entry && !(name == "actual_brightness" && entry_["from"])) {
                machine.tree.remove(path);
            } else if (entry && !numberIn(entry, anyLevel)) {
                publishEntry(path, entry, machine);
            } else if (entry && !entry.isText()) {
                machine.tree.find(path)->mode = S_IFREG | entry["mode"].mode(0444);
            }
        }
        // On AUX the PWM stands still.
        if (seen_.pwm && maxPwm() == fullPwm) {
            machine.publish(entry_["pwm_node"].text(), {[this] {
                                const bool isAsSeen = !wasWritten_ && raw() == seen_.raw;
                                return "0x" + hex(isAsSeen ? *seen_.pwm : pwmFor(raw())) + '\n';
                            }});
        }
    }

    std::string path_;
    Field files_;
    Field entry_;
    AmdgpuClues seen_;
    std::optional<AmdgpuModel> model_;
    Int fullDrive_ = std::max(fullPwm, seen_.max);
    Pairs knots_{{0, 0}, {seen_.max, fullDrive_}};
    std::optional<Scale> readBack_;
    bool hasOwnScale_ = false;
    bool wasWritten_ = false;
};

std::string atifReplyOf(const Field& report) {
    for (const auto& [call, reply] : report["acpi_call"].members()) {
        if (call.find(".ATIF ") != std::string::npos && reply.text().starts_with('{')) {
            return reply.text();
        }
    }
    return {};
}

} // namespace

DevicePointer makeReportedBacklight(Machine& machine, const std::string& path, const Field& report) {
    const Field files = report["files"];
    const Field entry = report["backlights"][path];
    if (!path.starts_with("/sys/devices/")) {
        entry.refuse("not a folder below /sys/devices");
    }
    const auto max = numberIn(files[path + "/max_brightness"], {1, anyLevel.most});
    const auto raw = numberIn(files[path + "/brightness"], {0, max.value_or(0)});
    if (!max || !raw) {
        return nullptr;
    }
    AmdgpuClues seen{report["kernel"]["release"].text(),
                     *max,
                     textOfEntry(files[path + "/scale"]).value_or(""),
                     atifReplyOf(report),
                     *raw,
                     numberIn(files[path + "/actual_brightness"], anyLevel),
                     numberIn(files[entry["pwm_node"].text("")], {0, displayIsOff}),
                     drivesOf(entry["transfer"], *max)};
    Settings settings;
    settings.set("connector=none");
    settings.set("raw=" + std::to_string(*raw));
    settings.set("bl_power=" + std::to_string(numberIn(files[path + "/bl_power"], anyLevel).value_or(0)));
    if (seen.pwm == displayIsOff) {
        settings.set("display_on=0");
        seen.pwm = seen.reading = std::nullopt;
    }
    const ReportedBacklight::Traits traits{.name = path.substr(path.rfind('/') + 1),
                                           .type = textOfEntry(files[path + "/type"]).value_or(""),
                                           .parent = "platform",
                                           .path = path};
    return std::make_unique<ReportedBacklight>(machine, std::move(settings), traits, report, std::move(seen));
}

} // namespace laptopsim
