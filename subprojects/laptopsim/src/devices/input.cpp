// Keyboards, ACPI's Video Bus, pointers, game controllers and the lid, as evdev nodes.
#include "devices/input.hpp"

#include "devices/kinds.hpp"
#include "kernel/sys_device.hpp"

#include <linux/input.h>
#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <optional>
#include <set>
#include <utility>

namespace laptopsim {
namespace {

constexpr std::size_t queueLimit = 4096 * sizeof(input_event);

int parseKey(std::string_view text) {
    static const std::map<std::string_view, int> keys{{"up", KEY_BRIGHTNESSUP},
                                                      {"down", KEY_BRIGHTNESSDOWN},
                                                      {"cycle", KEY_BRIGHTNESS_CYCLE},
                                                      {"zero", KEY_BRIGHTNESS_ZERO},
                                                      {"display-off", KEY_DISPLAY_OFF},
                                                      {"volume-up", KEY_VOLUMEUP},
                                                      {"volume-down", KEY_VOLUMEDOWN},
                                                      {"mute", KEY_MUTE},
                                                      {"other", KEY_A},
                                                      {"click", BTN_LEFT}};
    if (const auto key = keys.find(text); key != keys.end()) {
        return key->second;
    }
    if (text.find_first_of("0123456789") != 0) {
        Words names;
        for (const auto& [name, code] : keys) {
            names.emplace_back(name);
        }
        throw BadInput("'" + std::string(text) + "' is neither a key code nor one of: " + join(names, ", "));
    }
    return static_cast<int>(parseNumber(text, {1, KEY_MAX}));
}

// Hexadecimal longs, the highest first.
std::string bitmap(const Codes& codes) {
    constexpr int bits = 8 * sizeof(long);
    std::vector<std::uint64_t> longs(codes.empty() ? 1 : *codes.rbegin() / bits + 1);
    for (const int code : codes) {
        longs[code / bits] |= std::uint64_t{1} << code % bits;
    }
    Words words;
    for (const auto value : longs) {
        words.insert(words.begin(), hex(value));
    }
    return join(words, " ");
}

class EventReader : public Handle {
public:
    EventReader(const Node& node, WaitQueue& readers, const bool& lidClosed)
        : node_(node), readers_(readers), lidClosed_(lidClosed) {}

    void push(const input_event& event) {
        if (queue_.size() >= queueLimit) {
            input_event dropped = event;
            dropped.type = EV_SYN;
            dropped.code = SYN_DROPPED;
            queue_.assign(reinterpret_cast<const char*>(&dropped), sizeof dropped);
        }
        queue_.append(reinterpret_cast<const char*>(&event), sizeof event);
    }

    void read(Request request, std::size_t size, std::size_t offset, bool blocking) override {
        if (node_.removed || size < sizeof(input_event)) {
            throw Errno{node_.removed ? ENODEV : EINVAL};
        }
        if (!queue_.empty()) {
            const auto events = queue_.substr(0, size - size % sizeof(input_event));
            queue_.erase(0, events.size());
            request.reply(events);
        } else if (blocking) {
            readers_.park(request, [=, this] { read(request, size, offset, blocking); });
        } else {
            throw Errno{EAGAIN};
        }
    }

    void write(Request /*request*/, std::string_view /*data*/) override { throw Errno{EINVAL}; }

    void ioctl(Request request, const Ioctl& call) override {
        const std::size_t size = _IOC_SIZE(call.command);
        if (node_.removed || call.command != EVIOCGSW(size)) {
            throw Errno{node_.removed ? ENODEV : ENOTTY};
        }
        dropSwitchEvents();
        const unsigned long switches = lidClosed_ ? 1UL << SW_LID : 0;
        const std::string_view bytes(reinterpret_cast<const char*>(&switches), std::min(size, sizeof switches));
        request.replyIoctl(std::ssize(bytes), bytes);
    }

    unsigned pollEvents() const override {
        return (node_.removed ? POLLHUP | POLLERR : 0U) | (queue_.empty() ? 0U : POLLIN | POLLRDNORM);
    }

private:
    // The kernel does this so that a reader who has asked for the state does not then read an older one.
    void dropSwitchEvents() {
        const std::string queued = std::exchange(queue_, {});
        bool afterSwitch = false;
        for (std::size_t at = 0; at < queued.size(); at += sizeof(input_event)) {
            input_event event{};
            std::memcpy(&event, &queued[at], sizeof event);
            if (event.type != EV_SW && !afterSwitch) {
                push(event);
            }
            afterSwitch = event.type == EV_SW;
        }
    }

    const Node& node_;
    WaitQueue& readers_;
    const bool& lidClosed_;
    std::string queue_;
};

Port portFrom(Settings& settings, const std::string& usual) {
    static const std::map<std::string, Port> ports{{"ps2", {BUS_I8042}},
                                                   {"i2c", {BUS_I2C}},
                                                   {"host", {BUS_HOST}},
                                                   {"usb", {BUS_USB, "removable"}},
                                                   {"usb-fixed", {BUS_USB, "fixed"}},
                                                   {"bluetooth", {BUS_BLUETOOTH}}};
    Words names{usual};
    for (const auto& [name, port] : ports) {
        if (name != usual) {
            names.push_back(name);
        }
    }
    Port port = ports.at(settings.choice("bus", names));
    port.hardware = settings.text("part_of", "");
    return port;
}

class Input : public Device {
public:
    Input(Machine& machine, Settings given, InputModel model, const std::string& usualBus = "host",
          const std::optional<Port>& port = {})
        : Device(machine, std::move(given), numberedName(machine, model.name)), model_(std::move(model)),
          port_(port ? *port : portFrom(settings, usualBus)), readers_(machine.loop) {
        model_.title = settings.text("title", model_.title);
        control("press", {{}, [this](std::string_view text) { press(parseKey(text)); }});
        control("move", {{}, [this](std::string_view) { emit(model_.absoluteAxes.empty() ? EV_REL : EV_ABS, 0, 1); }});
        control("event", {{}, [this](std::string_view text) {
                              const Words fields = split(text, ' ');
                              if (fields.size() != 3) {
                                  throw BadInput("write TYPE CODE VALUE");
                              }
                              emit(parseNumber(fields[0], {0, EV_MAX}), parseNumber(fields[1], {0, KEY_MAX}),
                                   parseNumber(fields[2], {INT32_MIN, INT32_MAX}));
                          }});
        gauge("open_count", [this] { return node_ == nullptr ? 0 : std::ssize(node_->handles); });
        control("node", {[this] { return nodePath_ + '\n'; }});
        if (model_.switches.contains(SW_LID)) {
            flagKnob("closed", lidClosed_, [this] { reportLid(); });
        }
    }

private:
    void plug() override {
        const Int number = machine.nextNumber("input");
        Codes types{EV_SYN, model_.switches.empty() ? EV_KEY : EV_SW};
        if (!model_.relativeAxes.empty() || !model_.absoluteAxes.empty()) {
            types.insert(model_.absoluteAxes.empty() ? EV_REL : EV_ABS);
        }
        const std::string hardware = platformDevice(machine, port_.hardware.empty() ? name() : port_.hardware);
        if (!port_.removable.empty() && machine.tree.find(hardware + "/removable") == nullptr) {
            machine.publishText(hardware + "/removable", port_.removable);
        }
        input_.emplace(machine, hardware, "input" + std::to_string(number), "class/input",
                       Words{"NAME=\"" + model_.title + "\"", "EV=" + bitmap(types),
                             model_.switches.empty() ? "KEY=" + bitmap(model_.keys) : "SW=" + bitmap(model_.switches)});
        input_->text("name", model_.title);
        const std::string bus = hex(port_.bus);
        input_->text("id/bustype", std::string(4 - bus.size(), '0') + bus);
        input_->text("properties", bitmap(model_.properties));
        input_->text("capabilities/ev", bitmap(types));
        input_->text("capabilities/key", bitmap(model_.keys));
        input_->text("capabilities/rel", bitmap(model_.relativeAxes));
        input_->text("capabilities/abs", bitmap(model_.absoluteAxes));
        input_->text("capabilities/sw", bitmap(model_.switches));
        input_->announce("add");
        reportedClosed_ = lidClosed_;

        const auto eventName = "event" + std::to_string(number);
        event_.emplace(machine, input_->path(), eventName, "class/input");
        event_->setDeviceNode("input/" + eventName, 13, 64 + number);
        nodePath_ = "/dev/input/" + eventName;
        node_ = &machine.tree.file(nodePath_, 0660, [this](Node& node, int) {
            return std::make_unique<EventReader>(node, readers_, lidClosed_);
        });
        event_->announce("add");
    }

    void unplug() override {
        event_->remove();
        input_->remove();
        readers_.wakeAll();
    }

    void press(int key) {
        emit(EV_KEY, key, 1);
        emit(EV_KEY, key, 0);
        if (model_.fromFirmware && (key == KEY_BRIGHTNESSUP || key == KEY_BRIGHTNESSDOWN)) {
            for (const auto& listener : machine.onFirmwareKey) {
                listener(key == KEY_BRIGHTNESSUP ? 1 : -1);
            }
        }
    }

    // The kernel passes on only a change of a switch.
    void reportLid() {
        if (plugged() && std::exchange(reportedClosed_, lidClosed_) != lidClosed_) {
            emit(EV_SW, SW_LID, lidClosed_ ? 1 : 0);
        }
    }

    // One event and its SYN_REPORT.
    void emit(Int type, Int code, Int value) {
        if (!plugged()) {
            throw BadInput("the device is unplugged");
        }
        timespec now{};
        clock_gettime(CLOCK_REALTIME, &now);
        input_event report{};
        report.input_event_sec = now.tv_sec;
        report.input_event_usec = now.tv_nsec / 1000;
        input_event event = report;
        event.type = static_cast<std::uint16_t>(type);
        event.code = static_cast<std::uint16_t>(code);
        event.value = static_cast<std::int32_t>(value);
        for (const auto& handle : node_->handles) {
            auto& reader = static_cast<EventReader&>(*handle);
            reader.push(event);
            reader.push(report);
        }
        node_->notify();
        readers_.wakeAll();
    }

    InputModel model_;
    Port port_;
    bool lidClosed_ = false;
    bool reportedClosed_ = false;
    std::optional<SysDevice> input_;
    std::optional<SysDevice> event_;
    std::string nodePath_;
    Node* node_ = nullptr;
    WaitQueue readers_;
};

} // namespace

DevicePointer makeInput(Machine& machine, Settings settings, InputModel model, const Port& port) {
    return std::make_unique<Input>(machine, std::move(settings), std::move(model), "", port);
}

DevicePointer makeKeyboard(Machine& machine, Settings settings) {
    Codes keys{KEY_MUTE, KEY_VOLUMEDOWN, KEY_VOLUMEUP};
    for (int key = KEY_ESC; key <= KEY_KPDOT; ++key) {
        keys.insert(key);
    }
    if (settings.flag("brightness_keys", true)) {
        keys.insert({KEY_BRIGHTNESSDOWN, KEY_BRIGHTNESSUP});
    }
    return std::make_unique<Input>(machine, std::move(settings),
                                   InputModel{"keyboard", "AT Translated Set 2 keyboard", keys}, "ps2");
}

DevicePointer makeVideoBus(Machine& machine, Settings settings) {
    const Codes keys{KEY_BRIGHTNESSDOWN, KEY_BRIGHTNESSUP,     KEY_SWITCHVIDEOMODE, KEY_VIDEO_NEXT,
                     KEY_VIDEO_PREV,     KEY_BRIGHTNESS_CYCLE, KEY_BRIGHTNESS_ZERO, KEY_DISPLAY_OFF};
    return std::make_unique<Input>(machine, std::move(settings),
                                   InputModel{"video_bus", "Video Bus", keys, {}, {}, true});
}

DevicePointer makePointer(Machine& machine, Settings settings) {
    const InputModel model = settings.flag("touch", false)
                                 ? InputModel{"pointer", "Touchpad", {BTN_LEFT, BTN_TOUCH}, {}, {ABS_X, ABS_Y}}
                                 : InputModel{"pointer", "Mouse", {BTN_LEFT, BTN_RIGHT}, {REL_X, REL_Y}};
    return std::make_unique<Input>(machine, std::move(settings), model);
}

DevicePointer makeController(Machine& machine, Settings settings) {
    const std::map<std::string, InputModel> models{
        {"gamepad",
         {"controller", "Gamepad", {BTN_SOUTH, BTN_EAST, BTN_START, KEY_RECORD}, {}, {ABS_X, ABS_Y, ABS_RX, ABS_RY}}},
        {"joystick", {"controller", "Joystick", {BTN_TRIGGER, BTN_THUMB}, {}, {ABS_X, ABS_Y, ABS_THROTTLE}}},
        {"wheel", {"controller", "Wheel", {BTN_GEAR_DOWN, BTN_GEAR_UP}, {}, {ABS_WHEEL, ABS_GAS, ABS_BRAKE}}},
        {"motion",
         {"controller",
          "Motion Sensors",
          {},
          {},
          {ABS_X, ABS_Y, ABS_Z, ABS_RX},
          false,
          {},
          {INPUT_PROP_ACCELEROMETER}}}};
    const InputModel& model = models.at(settings.choice("model", {"gamepad", "joystick", "wheel", "motion"}));
    return std::make_unique<Input>(machine, std::move(settings), model, "usb");
}

DevicePointer makeLid(Machine& machine, Settings settings) {
    return std::make_unique<Input>(machine, std::move(settings),
                                   InputModel{.name = "lid", .title = "Lid Switch", .keys = {}, .switches = {SW_LID}});
}

} // namespace laptopsim
