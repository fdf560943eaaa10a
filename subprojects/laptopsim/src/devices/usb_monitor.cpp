// The USB side of a monitor: its feature reports, its buttons and the faults of the link.
#include "devices/kinds.hpp"
#include "devices/usb_models.hpp"
#include "kernel/gpu.hpp"

#include <algorithm>
#include <cerrno>
#include <optional>

namespace laptopsim {
namespace {

constexpr Int controlTimeoutMs = 5000;
// What struct hid_device has room for.
constexpr std::size_t titleLimit = 127;
constexpr std::size_t serialLimit = 63;
constexpr Range any32Bits{0, UINT32_MAX};

class UsbMonitor : public Device, private HidPeer {
public:
    UsbMonitor(Machine& machine, Settings given)
        : Device(machine, std::move(given), numberedName(machine, "usb")),
          model_(usbModel(settings.choice("model", usbModelNames))) {
        const Int number = 2000 + machine.nextNumber("usb serial");
        takeIdentity("USB" + std::to_string(number));
        takeLayout();
        edid_ = makeEdid(model_.edidMaker, model_.edidModel, settings.number("edid_serial", number, any32Bits));
        knob(
            "edid", [this] { return hexBytes(edid_, ""); },
            [this](std::string_view text) { edid_ = parseHexBytes(text); });
        setField(report(), model_.range.most / 2);
        knob(
            "value", [this] { return std::to_string(field(report())); },
            [this](std::string_view text) { setField(report(), parseNumber(text, any32Bits)); });
        knob("report", [this] { return hexBytes(report()); }, [this](std::string_view text) { replaceReport(text); });
        firstValue_ = field(report());

        numberKnob("open_count", openCount_, anyCount);
        numberKnob("get_count", getCount_, anyCount);
        numberKnob("set_count", setCount_, anyCount);
        numberKnob("transfer_ms", transferMs_, anyDelayMs);
        flagKnob("silent", silent_);
        errorKnob("error", error_);
        numberKnob("fail_transfers", failTransfers_, faultCount);
        numberKnob("short_replies", shortReplies_, faultCount);
        numberKnob("ignore_sets", ignoreSets_, faultCount);
        choiceKnob("read_back", readBack_, {"live", "stale"});
        gauge("waiting", [this] { return std::ssize(waiting_); });
        control("frames", frames_.attribute());
        control("violations", violations_.attribute());
        control("node", {[this] { return (hidraw_ ? hidraw_->nodePath() : "") + '\n'; }});
    }

private:
    void takeIdentity(const std::string& defaultSerial) {
        HidIdentity& identity = model_.identity;
        identity.vendor = settings.number("vendor", identity.vendor, {0, 0xffff});
        identity.product = settings.number("product", identity.product, {0, 0xffff});
        identity.title = settings.text("title", identity.title);
        identity.serial = settings.text("serial", defaultSerial);
        settings.take("title_hex", [&](std::string_view text) { identity.title = parseHexBytes(text); });
        settings.take("serial_hex", [&](std::string_view text) { identity.serial = parseHexBytes(text); });
        settings.take("descriptor", [&](std::string_view text) { identity.descriptor = parseHexBytes(text); });
        identity.title = identity.title.substr(0, titleLimit);
        identity.serial = identity.serial.substr(0, serialLimit);
    }

    void takeLayout() {
        settings.take("reports", [this](std::string_view text) {
            model_.reports = split(text, ',');
            for (auto& bytes : model_.reports) {
                bytes = parseHexBytes(bytes);
            }
        });
        model_.fieldOffset = settings.number("field_offset", model_.fieldOffset, anyCount);
        model_.fieldSize = settings.number("field_size", model_.fieldSize, {1, 32});
        model_.range.most = settings.number("max", model_.range.most, any32Bits);
        model_.range.least = settings.number("min", model_.range.least, any32Bits);
        model_.edidReport = settings.number("edid_report", model_.edidReport, {-1, 255});
        if (model_.reports.empty() || 8 + model_.fieldOffset + model_.fieldSize > 8 * std::ssize(report())) {
            throw BadInput("the brightness does not fit in the first report");
        }
    }

    std::string& report() { return model_.reports.front(); }

    void replaceReport(std::string_view text) {
        const std::string bytes = parseHexBytes(text);
        if (bytes.size() != report().size()) {
            throw BadInput("the report has " + std::to_string(report().size()) + " bytes");
        }
        report() = bytes;
    }

    Int field(const std::string& bytes) const {
        Int value = 0;
        for (Int bit = 0; bit < model_.fieldSize; ++bit) {
            const Int place = 8 + model_.fieldOffset + bit;
            value |= Int{bytes[place / 8] >> place % 8 & 1} << bit;
        }
        return value;
    }

    void setField(std::string& bytes, Int value) const {
        for (Int bit = 0; bit < model_.fieldSize; ++bit) {
            const Int place = 8 + model_.fieldOffset + bit;
            char& byte = bytes[place / 8];
            byte = static_cast<char>((byte & ~(1 << place % 8)) | (value >> bit & 1) << place % 8);
        }
    }

    void plug() override { hidraw_.emplace(machine, model_.identity, static_cast<HidPeer&>(*this)); }

    void unplug() override {
        std::exchange(hidraw_, {})->remove();
        for (const auto& [ticket, request] : std::exchange(waiting_, {})) {
            request.fail(ENODEV);
        }
    }

    void opened() override { ++openCount_; }

    void transfer(Request request, Task answer) override {
        const Int ticket = ++lastTicket_;
        waiting_.emplace(ticket, request);
        const Task finish = [this, request, ticket, timesOut = silent_, answer = std::move(answer)] {
            if (waiting_.erase(ticket) == 0) {
                return;
            }
            if (timesOut) {
                request.fail(ETIMEDOUT);
            } else if (error_ != 0 || takeFault(failTransfers_)) {
                request.fail(error_ != 0 ? error_ : EPIPE);
            } else {
                request.attempt(answer);
            }
        };
        machine.loop.after(silent_ ? controlTimeoutMs : transferMs_, finish);
    }

    [[noreturn]] void stall(const std::string& violation) {
        violations_.add(violation);
        throw Errno{EPIPE};
    }

    std::string getFeature(char id) override {
        ++getCount_;
        const auto found = std::ranges::find_if(model_.reports, [id](const auto& one) { return one.starts_with(id); });
        const bool isEdid = static_cast<unsigned char>(id) == model_.edidReport;
        if (!isEdid && found == model_.reports.end()) {
            stall("get of report " + hexBytes({&id, 1}));
        }
        std::string bytes = isEdid ? id + edid_ : *found;
        if (found == model_.reports.begin() && readBack_ == "stale") {
            setField(bytes, firstValue_);
        }
        if (takeFault(shortReplies_)) {
            bytes.resize(1);
        }
        frames_.add("get " + hexBytes(bytes));
        return bytes;
    }

    void setFeature(const std::string& bytes) override {
        frames_.add("set " + hexBytes(bytes));
        if (bytes.front() != report().front() || bytes.size() != report().size()) {
            stall("set of another report, or of the wrong length: " + hexBytes(bytes));
        }
        if (const Int value = field(bytes); value < model_.range.least || value > model_.range.most) {
            stall("set out of range: " + std::to_string(value));
        }
        if (!takeFault(ignoreSets_)) {
            ++setCount_;
            report() = bytes;
        }
    }

    void receiveOutput(std::string_view bytes) override { stall("output report: " + hexBytes(bytes)); }

    UsbModel model_;
    std::string edid_;
    Int firstValue_ = 0;
    std::optional<Hidraw> hidraw_;
    std::map<Int, Request> waiting_;
    Int lastTicket_ = 0;

    Log frames_;
    Log violations_;
    Int openCount_ = 0;
    Int getCount_ = 0;
    Int setCount_ = 0;

    Int transferMs_ = 0;
    bool silent_ = false;
    int error_ = 0;
    Int failTransfers_ = 0;
    Int shortReplies_ = 0;
    Int ignoreSets_ = 0;
    std::string readBack_;
};

} // namespace

DevicePointer makeUsbMonitor(Machine& machine, Settings settings) {
    return std::make_unique<UsbMonitor>(machine, std::move(settings));
}

} // namespace laptopsim
