// An ambient light sensor on the IIO bus.
#include "core/sandbox.hpp"
#include "devices/kinds.hpp"
#include "kernel/sys_device.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <optional>

namespace laptopsim {
namespace {

void bindOrReport(const std::string& backing, const std::string& target) {
    try {
        bindMount(backing, target);
    } catch (const std::runtime_error& error) {
        std::fprintf(stderr, "laptopsim: %s\n", error.what());
    }
}

class Sensor : public Device {
public:
    Sensor(Machine& machine, Settings given)
        : Device(machine, std::move(given), "als" + std::to_string(machine.nextNumber("als"))),
          channels_(settings.choice("channels", {"input", "raw", "indexed", "counts", "intensity", "colour", "none"})),
          chip_(settings.text("chip", channels_ == "input" ? "acpi-als" : "als")), label_(settings.text("label", "")),
          decoys_(settings.flag("decoys", channels_ == "none")), plain_(settings.flag("plain", false)),
          onUsb_(settings.flag("usb", false)), hung_(machine.loop) {
        realKnob("lux", lux_);
        realKnob("scale", scale_);
        realKnob("offset", offset_);
        errorKnob("error", error_);
        textKnob("garbage", garbage_);
        numberKnob("read_delay_ms", readDelayMs_, anyDelayMs);
        numberKnob("read_count", readCount_, anyCount);
        flagKnob("hang", hang_, [this] { hung_.wakeAll(); });
    }

private:
    void realKnob(const std::string& name, double& value) {
        knob(
            name, [&value] { return decimal(value, 6); }, [&value](std::string_view text) { value = parseReal(text); },
            [this] { refreshPlainFiles(); });
    }

    std::string counts(double perLux) const { return decimal(std::round(lux_ * perLux), 0); }

    void addLightChannels() {
        const Show lux = [this] { return decimal(lux_, lux_ == std::round(lux_) ? 0 : 6); };
        const Show scale = [this] { return decimal(scale_, 9); };
        if (channels_ == "input" || channels_ == "counts") {
            addReading("in_illuminance_input", lux);
            addReading("in_illuminance_raw", [this] { return counts(channels_ == "input" ? 1 : 7); });
        } else if (channels_ == "raw") {
            addReading("in_illuminance_raw",
                       [this] { return decimal(scale_ == 0 ? 0 : std::round(lux_ / scale_ - offset_), 0); });
            addFile("in_illuminance_scale", {scale});
            addFile("in_illuminance_offset", {[this] { return decimal(offset_, 6); }});
        } else if (channels_ == "indexed") {
            addReading("in_illuminance0_input", lux);
            addFile("in_illuminance0_scale", {scale});
        } else if (channels_ == "intensity") {
            addReading("in_intensity_both_raw", [this] { return counts(1); });
        } else if (channels_ == "colour") {
            addReading("in_intensity_clear_raw", [this] { return counts(1); });
            for (const std::string colour : {"red", "green", "blue"}) {
                addReading("in_intensity_" + colour + "_raw", [this] { return counts(0.3); });
            }
        }
    }

    void plug() override {
        // As in the kernel, the number tells nothing: a sensor that comes back has another.
        const Int number = machine.nextNumber("iio");
        const auto deviceName = "iio:device" + std::to_string(number);
        device_.emplace(machine, platformDevice(machine, onUsb_ ? "usb9" : name()), deviceName, "bus/iio",
                        Words{"DEVTYPE=iio_device"});
        device_->setDeviceNode(deviceName, 240, number);
        device_->text("name", chip_);
        if (!label_.empty()) {
            device_->text("label", label_);
        }
        addLightChannels();
        if (decoys_) {
            device_->text("in_proximity_raw", "2047");
            device_->text("in_intensity_ir_raw", "54321");
        }
        if (plain_) {
            makeDpmsPlain();
        }
        device_->announce("add");
    }

    void unplug() override {
        plainFiles_.clear();
        std::exchange(device_, {})->remove();
        hung_.wakeAll();
    }

    void addReading(const std::string& file, const Show& value) {
        const Show show = [this, value] {
            if (error_ != 0 && !plain_) {
                throw Errno{error_};
            }
            return garbage_.empty() ? value() : garbage_;
        };
        const Gate gate = [this](Request request, Task read) {
            ++readCount_;
            if (hang_) {
                hung_.park(request, std::move(read));
            } else {
                delayGate(machine.loop, readDelayMs_)(request, std::move(read));
            }
        };
        addFile(file, {show, {}, gate});
    }

    void addFile(const std::string& file, Attribute attribute) {
        attribute.show = [value = attribute.show] { return value() + '\n'; };
        device_->attribute(file, attribute);
        if (plain_) {
            const auto backing = scratchFolder + "/plain" + std::to_string(machine.nextNumber("plain file"));
            plainFiles_[backing] = attribute.show;
            refreshPlainFiles();
            machine.loop.offLoop([backing, target = device_->path() + "/" + file] { bindOrReport(backing, target); });
        }
    }

    // A reader of the sensor may ask with each reading whether the panel is on, which on sysfs is no context switch.
    void makeDpmsPlain() {
        const auto backing = scratchFolder + "/plain" + std::to_string(machine.nextNumber("plain file"));
        machine.loop.offLoop([backing] {
            std::ofstream(backing) << "On\n";
            std::error_code error;
            for (const auto& entry : std::filesystem::directory_iterator("/sys/class/drm", error)) {
                if (entry.path().filename().string().find("-eDP-") != std::string::npos) {
                    bindOrReport(backing, entry.path() / "dpms");
                }
            }
        });
    }

    // Padded to one width and written in place, so that a reader never finds the file empty.
    void refreshPlainFiles() const {
        constexpr int width = 24;
        for (const auto& [path, show] : plainFiles_) {
            const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
            dprintf(file, "%*s", width, show().c_str());
            close(file);
        }
    }

    std::string channels_;
    std::string chip_;
    std::string label_;
    bool decoys_;
    bool plain_;
    bool onUsb_;
    std::optional<SysDevice> device_;
    std::map<std::string, Show> plainFiles_;

    double lux_ = 100;
    double scale_ = 0.01;
    double offset_ = 0;
    int error_ = 0;
    std::string garbage_;
    Int readDelayMs_ = 0;
    Int readCount_ = 0;
    bool hang_ = false;
    WaitQueue hung_;
};

} // namespace

DevicePointer makeSensor(Machine& machine, Settings settings) {
    return std::make_unique<Sensor>(machine, std::move(settings));
}

} // namespace laptopsim
