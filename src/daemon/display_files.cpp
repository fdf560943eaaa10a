// What reading and writing each of a display's files does.
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/served_display.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/kernel_number.hpp"

namespace blfs::daemon {

using fs::File;

std::string ServedDisplay::text(File file) const {
    const display::Source& source = display_.source();
    const curve::Mapping& mapping = display_.mapping();
    switch (file) {
    case File::Brightness:
        return std::to_string(target().value);
    case File::ActualBrightness:
        return std::to_string(shown().value);
    case File::MaxBrightness:
        return std::to_string(mapping.max().value);
    case File::BlPower:
        return std::to_string(display_.power());
    case File::Scale:
        if (mapping.kind() == curve::Kind::Passthrough) {
            return source.traits.viaKernel && !source.device->scale.empty() ? source.device->scale : "unknown";
        }
        if (mapping.kind() != curve::Kind::Linear) {
            return "non-linear";
        }
        // Passed straight through, the scale is the driver's; amdgpu's own is undone, though.
        if (source.traits.viaKernel && !source.isAmdgpu() && !source.device->scale.empty() &&
            mapping.transfer().name == "linear") {
            return source.device->scale;
        }
        return source.traits.viaKernel ? "linear" : "unknown";
    case File::Type:
        if (source.device) {
            return source.device->type;
        }
        return source.route.kind == config::RouteKind::AcpiCall  ? "firmware"
               : source.route.kind == config::RouteKind::IbmAcpi ? "platform"
                                                                 : "raw";
    case File::Policy:
        return std::string{nameOf(policy::kindNames, automation_.kind())};
    case File::Curve:
        return std::string{nameOf(curve::kindNames, mapping.kind())};
    case File::Screen:
        return std::string{nameOf(policy::screenNames, automation_.screen())};
    case File::Adjustment:
        return fmt::format("{:.6g}", automation_.adjustment());
    case File::Profile:
        return automation_.profile();
    case File::Parameters:
        return std::string{trim(config::formatParameters(automation_.kind(), automation_.parameters()))};
    case File::Request:
        return stepsText();
    case File::Lux:
        return world_.lux ? fmt::format("{:.7g}", world_.lux->value) : "unknown";
    case File::Output:
        return fmt::format("{:.6f}", display_.output().value);
    case File::Raw:
        return display_.raw() ? std::to_string(display_.raw()->value) : "unknown";
    case File::Transfer:
        return display_.model().transfer.name;
    case File::Mapping:
        return display::mappingReport(mapping);
    case File::Trace:
    case File::Hold:
        break;
    }
    return {};
}

// The values that `down` and `up` would give.
std::string ServedDisplay::stepsText() const {
    const Display& lit = mirrored_ != nullptr ? mirrored_->display_ : display_;
    const auto after = [&](std::string_view key) {
        const auto slider = display::Request::parse(key)->resolve(lit.mapping(), lit.standing());
        const Slider reached = slider.value_or(std::nullopt).value_or(lit.target());
        return (mirrored_ != nullptr ? fromPanel(reached) : reached).value;
    };
    return fmt::format("{} {}", after("down"), after("up"));
}

void ServedDisplay::read(File file, Text reply) {
    if (file != File::Brightness && file != File::ActualBrightness) {
        reply((mirrors(file) ? mirrored_ : this)->text(file) + '\n');
        return;
    }
    lastRead_ = Loop::now();
    ServedDisplay& lit = mirrored_ != nullptr ? *mirrored_ : *this;
    lit.display_.noticeOtherWriters();
    if (mirrored_ != nullptr) {
        // Either of the two may go while a reply waits for the other, so news comes as a change of its own.
        reply(text(file) + '\n');
        lit.readBack_.refreshForReader([] {});
    } else {
        readBack_.refreshForReader([this, file, reply = std::move(reply)] { reply(text(file) + '\n'); });
    }
    lit.displayOn_.look();
}

void ServedDisplay::write(File file, std::string_view text, Done reply) {
    if (file == File::Request) {
        writeRequest(text, std::move(reply));
        return;
    }
    if (fs::isInControl(file)) {
        const auto done = (mirrors(file) ? mirrored_ : this)->writeControl(file, text);
        if (!done) {
            // The writer gets only an errno.
            log::warning("{}/control/{}: {}", name(), nameOf(fs::fileNames, file), done.error().message);
        }
        reply(done);
        return;
    }
    const auto number = fs::parseKernelNumber(text);
    if (!number) {
        reply(errorOf(number));
    } else if (file == File::BlPower) {
        if (mirrors(file)) {
            mirrored_->writePower(static_cast<int>(*number), std::exchange(reply, [](const Result<>&) {}));
        }
        writePower(static_cast<int>(*number), std::move(reply));
    } else if (std::cmp_greater(*number, display_.mapping().max().value)) {
        reply(badInput("more than max_brightness"));
    } else {
        ++writersOfBrightness_;
        wish(Slider{static_cast<int>(*number)}, display_.config().fade, std::move(reply));
        --writersOfBrightness_;
    }
}

void ServedDisplay::writePower(int power, Done reply) {
    display_.setPower(power, [this, reply = std::move(reply)](const Result<>& result) {
        reply(result);
        if (result) {
            hooks_.needsChanged();
            readBack_.lookAgain();
        }
    });
}

void ServedDisplay::writeRequest(std::string_view text, Done reply) {
    display_.noticeOtherWriters();
    const auto request = display::Request::parse(text);
    if (request && mirrored_ != nullptr) {
        requestOnMirror(*request, std::move(reply));
        return;
    }
    const auto slider = request.and_then(
        [&](const display::Request& asked) { return asked.resolve(display_.mapping(), display_.standing()); });
    if (slider && *slider) {
        wish(**slider, request->fade().value_or(display_.config().fade), std::move(reply));
    } else {
        reply(slider ? Result<>{} : errorOf(slider));
    }
}

Result<> ServedDisplay::writeControl(File file, std::string_view text) {
    const std::string_view word = trim(text);
    const auto refuse = [&](std::string_view allowed) {
        return badInput("'{}' is not {}", word.substr(0, 40), allowed);
    };
    if (file == File::Policy) {
        const auto kind = parseName<policy::Kind>(policy::kindNames, word);
        if (!kind) {
            return refuse("auto, manual, adaptive, stepped or frontlight");
        }
        automation_.choose(*kind);
    } else if (file == File::Curve) {
        const auto kind = parseName<curve::Kind>(curve::kindNames, word);
        config::DisplayConfig config = display_.config();
        if (!kind || (kind == curve::Kind::Points && config.curve.points.empty())) {
            return refuse(
                "auto, firmware, lightness, square, gamma, linear, passthrough or, where they are configured, points");
        }
        config.curve.kind = *kind;
        return display_.remap(std::move(config), display_.model(), false).map([this] {
            automation_.remapped();
            readBack_.lookAgain();
        });
    } else if (file == File::Screen) {
        const auto screen = parseName<policy::Screen>(policy::screenNames, word);
        if (!screen) {
            return refuse("on, dim, doze or off");
        }
        automation_.handle(*screen);
    } else if (file == File::Adjustment) {
        const auto value = parseNumber(word);
        if (!value || *value < -1 || *value > 1) {
            return refuse("a number from -1 to 1");
        }
        automation_.handle(policy::Adjustment{*value});
    } else if (file == File::Profile) {
        if (!word.empty() && !automation_.parameters().adaptive.profiles.contains(std::string{word})) {
            return refuse("in [adaptive.profiles], nor an empty line for none");
        }
        automation_.handle(policy::Profile{std::string{word}});
    } else if (file == File::Parameters) {
        return config::mergeParameters(automation_.kind(), automation_.parameters(), text)
            .map([this](const policy::Parameters& merged) { automation_.tune(merged); });
    } else {
        return refuse("something that this file takes");
    }
    return {};
}

} // namespace blfs::daemon
