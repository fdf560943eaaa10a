// A panel that is driven through one writable file, as out-of-tree drivers offer in debugfs.
#include "devices/display.hpp"
#include "devices/kinds.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

class NodePanel : public Display {
public:
    NodePanel(Machine& machine, Settings given)
        : Display(machine, std::move(given),
                  {.name = "node" + std::to_string(machine.nextNumber("node")), .sysfs = false}),
          path_(settings.text("path", "/sys/kernel/debug/" + name() + "/level")), prefix_(settings.text("prefix", "")),
          max_(settings.number("max", 255, {1, fullPwm})), min_(settings.number("min", 0, {0, max_ - 1})),
          format_(settings.choice("format", {"decimal", "hex", "bare-hex"})),
          readable_(settings.flag("readable", true)) {
        if (!path_.starts_with("/sys/") && !path_.starts_with("/proc/acpi/")) {
            throw BadInput("path: '" + path_ + "' is not under /sys or /proc/acpi");
        }
        control("path", {[this] { return path_ + '\n'; }});
    }

private:
    Int maxRaw() const override { return max_; }
    Int pwmFor(Int raw) const override { return divideRounded(raw * fullPwm, max_); }

    void plug() override {
        Display::plug();
        machine.publish(path_, slowed({readable_ ? Show([this] { return show(); }) : Show(),
                                       [this](std::string_view text) { store(text); }}));
    }

    void unplug() override {
        Display::unplug();
        machine.tree.remove(path_);
    }

    std::string show() {
        const Int value = readHardware();
        return prefix_ + (format_ == "decimal" ? line(value) : (format_ == "hex" ? "0x" : "") + hex(value) + '\n');
    }

    // Strict about the format, so that a writer that ignores it is caught.
    void store(std::string_view text) {
        if (!text.starts_with(prefix_)) {
            throw Errno{EINVAL};
        }
        const std::string number(text.substr(prefix_.size()));
        if (number.starts_with("0x") != (format_ == "hex")) {
            throw Errno{EINVAL};
        }
        const auto value = static_cast<Int>(parseAsKernel((format_ == "bare-hex" ? "0x" : "") + number));
        if (value < min_ || value > max_) {
            throw Errno{EINVAL};
        }
        writeHardware(value);
    }

    std::string path_;
    std::string prefix_;
    Int max_;
    Int min_;
    std::string format_;
    bool readable_;
};

} // namespace

DevicePointer makeNode(Machine& machine, Settings settings) {
    return std::make_unique<NodePanel>(machine, std::move(settings));
}

} // namespace laptopsim
