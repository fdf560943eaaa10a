// An external monitor: its connector, its I2C bus and the faults of the link.
#include "devices/ddc_protocol.hpp"
#include "devices/kinds.hpp"
#include "kernel/gpu.hpp"
#include "kernel/i2c_bus.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

constexpr int ddcAddress = 0x37;
constexpr int edidAddress = 0x50;
constexpr Range anyValue{0, 65535};

std::string connectorName(Machine& machine, const std::string& link) {
    const std::string type = link == "hdmi" || link == "nouveau" ? "HDMI-A-" : "DP-";
    return type + std::to_string(machine.nextNumber(type) + 1);
}

class Nobody : public I2cPeer {
    void select(int /*address*/) override {}
    void receive(int /*address*/, std::string_view /*bytes*/, double /*startMs*/) override { throw Errno{EIO}; }
    std::string send(int /*address*/, std::size_t /*count*/, double /*startMs*/) override { throw Errno{EIO}; }
};

class Monitor : public Device, private I2cPeer {
public:
    Monitor(Machine& machine, Settings given, const std::string& link)
        : Device(machine, std::move(given), connectorName(machine, link)), link_(link),
          gpuDriver_(settings.choice("gpu", gpuDrivers)), ddcci_(settings.flag("ddcci", false)) {
        std::string model = settings.text("model", "Sim " + name());
        settings.take("model_hex", [&](std::string_view text) { model = parseHexBytes(text); });
        const std::string maker = settings.text("maker", "SIM");
        if (maker.size() != 3) {
            throw BadInput("maker: '" + maker + "' is not three letters");
        }
        edid_ = makeEdid(maker, model, settings.number("serial", 1000 + machine.nextNumber("serial"), {0, UINT32_MAX}));
        knob(
            "edid", [this] { return hexBytes(edid_, ""); },
            [this](std::string_view text) { edid_ = parseHexBytes(text); });
        addProtocolKnobs();
        flagKnob("asleep", asleep_);
        flagKnob("edid_silent", edidSilent_);
        numberKnob("edid_offset", edidOffset_, {0, 255});
        flagKnob("no_replies", noReplies_);
        numberKnob("transfer_ms", transferMs_, anyDelayMs);
        numberKnob("fail_transfers", failTransfers_, faultCount);
        flagKnob("unplug_on_set", unplugOnSet_);
        control("frames", frames_.attribute());
        control("node", {[this] { return bus_ ? "/dev/i2c-" + line(bus_->number()) : "\n"; }});
    }

private:
    void addProtocolKnobs() {
        numberKnob("max", ddc_.max, {1, anyValue.most});
        ddc_.value = ddc_.max / 2;
        numberKnob("value", ddc_.value, anyValue);
        numberKnob("max_contrast", ddc_.maxContrast, anyValue);
        ddc_.contrast = ddc_.maxContrast * 3 / 4;
        numberKnob("contrast", ddc_.contrast, anyValue);
        numberKnob("set_count", ddc_.setCount, anyCount);
        numberKnob("safe_min", ddc_.safeMin, anyValue);
        numberKnob("safe_max", ddc_.safeMax, anyValue);
        flagKnob("switched_off", ddc_.switchedOff);
        numberKnob("reply_ms", ddc_.replyMs, anyDelayMs);
        choiceKnob("read_back", ddc_.readBack, {"live", "stuck", "scaled", "stale"});
        flagKnob("unsupported", ddc_.unsupported);
        flagKnob("doubled_address", ddc_.doubledAddress);
        flagKnob("no_length_bit", ddc_.noLengthBit);
        numberKnob("null_replies", ddc_.nullReplies, faultCount);
        numberKnob("zero_replies", ddc_.zeroReplies, faultCount);
        numberKnob("bad_checksums", ddc_.badChecksums, faultCount);
        numberKnob("ignore_sets", ddc_.ignoreSets, faultCount);
        control("violations", ddc_.violations.attribute());
    }

    // A socket on the machine has its connector and bus whether or not a monitor is in it; an MST hub's do not.
    void install() override {
        Gpu& gpu = machine.gpu(gpuDriver_);
        if (machine.nextNumber("decoy buses") == 0) {
            addDecoyBus(machine, platformDevice(machine, "piix4_smbus"), "SMBus PIIX4 adapter port 0 at 0b00");
            addDecoyBus(machine, platformDevice(machine, "AMDI0010:00"), "Synopsys DesignWare I2C adapter");
            addDecoyBus(machine, gpu.pciPath(), "AMDGPU SMU 0");
        }
        if (link_ == "mst") {
            return;
        }
        const auto& connector = connector_.emplace(machine, gpu, name()).device();
        const auto number = std::to_string(machine.nextNumber("hw bus"));
        if (link_ == "dp") {
            connector.link("ddc", addDecoyBus(machine, gpu.pciPath(), "AMDGPU DM i2c hw bus " + number));
            addBus(connector.path(), "AMDGPU DM aux hw bus " + number);
        } else if (link_ == "nouveau") {
            addBus(gpu.pciPath(), "nvkm-0000:01:00.0-bus-000" + number);
        } else if (link_ == "empty-port") {
            silentBus_.emplace(machine, gpu.pciPath(), "DPMST", nobody_);
        } else if (link_ == "nvidia" || link_ == "unreported") {
            addBus(gpu.pciPath(), "NVIDIA i2c adapter " + number + " at 1:00.0");
        } else {
            if (link_ == "passive") {
                silentBus_.emplace(machine, connector.path(), "AMDGPU DM aux hw bus " + number, nobody_);
            }
            addBus(gpu.pciPath(), "AMDGPU DM i2c hw bus " + number);
            connector.link("ddc", bus_->path());
        }
    }

    void addBus(const std::string& parent, const std::string& title) {
        bus_.emplace(machine, parent, title, static_cast<I2cPeer&>(*this));
    }

    void plug() override {
        if (link_ == "mst") {
            Gpu& gpu = machine.gpu(gpuDriver_);
            connector_.emplace(machine, gpu, name());
            addBus(gpu.pciPath(), "DPMST");
        }
        if (ddcci_) {
            addDdcciDriver();
        }
        connector_->setEdid(link_ == "unreported" || link_ == "empty-port" ? "" : edid_);
    }

    void unplug() override {
        for (; !ddcciDevices_.empty(); ddcciDevices_.pop_back()) {
            ddcciDevices_.back().remove();
        }
        if (link_ == "mst") {
            std::exchange(bus_, {})->remove();
            connector_->device().remove();
        }
        connector_->setEdid("");
    }

    void addDdcciDriver() {
        const auto number = std::to_string(bus_->number());
        const SysDevice client(machine, bus_->path(), number + "-0037", "bus/i2c", {"DRIVER=ddcci"});
        client.text("name", "ddcci");
        machine.tree.folder("/sys/bus/i2c/drivers/ddcci");
        client.link("driver", "/sys/bus/i2c/drivers/ddcci");
        const SysDevice display(machine, client.path(), "ddcci" + number, "bus/ddcci");
        const SysDevice light(machine, display.path(), "ddcci" + number, "class/backlight");
        const Show value = [this] { return line(ddc_.value); };
        light.attribute("brightness", {value, [this, light](std::string_view text) {
                                           const auto wanted = parseAsKernel(text);
                                           if (wanted > static_cast<std::uint64_t>(ddc_.max)) {
                                               throw Errno{EINVAL};
                                           }
                                           ddc_.value = static_cast<Int>(wanted);
                                           light.announce("change", {"SOURCE=sysfs"});
                                       }});
        light.attribute("actual_brightness", {value});
        light.attribute("max_brightness", {[this] { return line(ddc_.max); }});
        light.text("bl_power", "0");
        light.text("type", "raw");
        light.text("scale", "unknown");
        ddcciDevices_ = {client, display, light};
        for (const auto& device : ddcciDevices_) {
            device.announce("add");
        }
    }

    void select(int address) override {
        if (address == ddcAddress && !ddcciDevices_.empty()) {
            throw Errno{EBUSY};
        }
    }

    Int transferMs() const override { return transferMs_; }

    // The EDID is in a memory of its own, which answers while the monitor sleeps.
    void checkAnswers(int address) {
        if (address != ddcAddress && address != edidAddress) {
            ddc_.violations.add("transfer to address 0x" + hex(address, 2));
            throw Errno{ENXIO};
        }
        if (!plugged() || (address == ddcAddress ? asleep_ || takeFault(failTransfers_) : edidSilent_)) {
            throw Errno{link_ == "hdmi" ? ENXIO : EIO};
        }
    }

    void receive(int address, std::string_view bytes, double startMs) override {
        frames_.add("write " + hex(address, 2) + " " + hexBytes(bytes));
        if (unplugOnSet_ && address == ddcAddress && bytes.starts_with("\x51\x84\x03")) {
            unplugOnSet_ = false;
            setPlugged(false);
        }
        checkAnswers(address);
        if (address == ddcAddress) {
            ddc_.receive(bytes, startMs);
        } else if (!bytes.empty()) {
            edidOffset_ = static_cast<std::uint8_t>(bytes.front());
            if (bytes.size() > 1) {
                ddc_.violations.add("write to the EDID");
            }
        }
    }

    std::string send(int address, std::size_t count, double startMs) override {
        checkAnswers(address);
        std::string bytes = address == ddcAddress ? ddc_.send(count, startMs) : "";
        if (address == ddcAddress && noReplies_) {
            throw Errno{EIO};
        }
        for (; bytes.size() < count; edidOffset_ = (edidOffset_ + 1) % 256) {
            bytes += edidOffset_ < std::ssize(edid_) ? edid_[edidOffset_] : '\xff';
        }
        frames_.add("read " + hex(address, 2) + " " + hexBytes(bytes));
        return bytes;
    }

    std::string link_;
    std::string gpuDriver_;
    bool ddcci_;
    std::string edid_;
    Int edidOffset_ = 0;
    bool edidSilent_ = false;
    std::optional<Connector> connector_;
    std::optional<I2cBus> bus_;
    Nobody nobody_;
    std::optional<I2cBus> silentBus_;
    std::vector<SysDevice> ddcciDevices_;

    DdcProtocol ddc_;
    Log frames_;
    bool asleep_ = false;
    bool noReplies_ = false;
    bool unplugOnSet_ = false;
    Int transferMs_ = 0;
    Int failTransfers_ = 0;
};

} // namespace

DevicePointer makeMonitor(Machine& machine, Settings settings) {
    const auto link =
        settings.choice("link", {"dp", "hdmi", "mst", "passive", "nouveau", "nvidia", "unreported", "empty-port"});
    return std::make_unique<Monitor>(machine, std::move(settings), link);
}

} // namespace laptopsim
