// What answers on a report's /dev/i2c-N and /dev/hidrawN. Their folders in /sys are among its files.
#include "devices/ddc_protocol.hpp"
#include "kernel/hidraw.hpp"
#include "kernel/i2c_bus.hpp"
#include "report/rebuild.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

class ReportedNode : public Device {
protected:
    ReportedNode(Machine& machine, const std::string& node, const Field& entry)
        : Device(machine, {}, node.substr(node.rfind('/') + 1)), mode_(entry["mode"].mode(0600)) {}

    virtual Opener opener() = 0;

private:
    void plug() override { machine.tree.file("/dev/" + name(), mode_, opener()); }
    void unplug() override { machine.tree.remove("/dev/" + name()); }

    unsigned mode_;
};

class ReportedBus : public ReportedNode, private I2cPeer {
public:
    ReportedBus(Machine& machine, const std::string& node, const Field& bus)
        : ReportedNode(machine, node, bus), reply_(bus["brightness"]["reply"].text("refused")),
          edid_(bus["edid"] ? bus["edid"].bytes() : "") {
        const Range anyValue{0, 65535};
        const Field brightness = bus["brightness"];
        brightness["reply"].naming([&] {
            parseChoice(reply_, {"value", "unsupported", "null", "zeros", "damaged", "silent", "refused", "busy"});
        });
        if (reply_ == "value") {
            ddc_.max = brightness["max"].number({1, anyValue.most});
            ddc_.value = brightness["current"].number(anyValue);
            ddc_.replyMs = brightness["after_ms"] ? brightness["after_ms"].number(anyDelayMs) : ddc_.replyMs;
            const std::string frame = brightness["hex"] ? brightness["hex"].bytes() : "";
            ddc_.doubledAddress = frame.starts_with("nn");
            ddc_.noLengthBit = frame.size() > 2 && frame[ddc_.doubledAddress ? 2 : 1] == 8;
        }
        const bool hasContrast = bus["contrast"]["reply"].text("") == "value";
        ddc_.maxContrast = hasContrast ? bus["contrast"]["max"].number(anyValue) : 0;
        ddc_.contrast = hasContrast ? bus["contrast"]["current"].number(anyValue) : 0;
        ddc_.unsupported = reply_ == "unsupported";
        ddc_.nullReplies = reply_ == "null" ? -1 : 0;
        ddc_.zeroReplies = reply_ == "zeros" ? -1 : 0;
        ddc_.badChecksums = reply_ == "damaged" ? -1 : 0;
        numberKnob("value", ddc_.value, anyValue);
        numberKnob("contrast", ddc_.contrast, anyValue);
        numberKnob("set_count", ddc_.setCount, anyCount);
        control("violations", ddc_.violations.attribute());
        const std::string error = brightness["error"].text("EIO");
        failure_ = brightness["error"].naming([&] { return error == "none" ? EIO : parseErrno(error); });
    }

private:
    static constexpr int ddcAddress = 0x37;
    static constexpr int edidAddress = 0x50;

    Opener opener() override { return i2cOpener(machine.loop, *this); }

    void select(int address) override {
        const std::string client = "/sys/bus/i2c/devices/" + name().substr(name().find('-') + 1) + "-0037";
        if (address == ddcAddress && (reply_ == "busy" || machine.tree.find(client) != nullptr)) {
            throw Errno{EBUSY};
        }
    }

    void checkAnswers(int address) const {
        if (address == ddcAddress ? reply_ == "refused" : address != edidAddress || edid_.empty()) {
            throw Errno{failure_};
        }
    }

    void receive(int address, std::string_view bytes, double startMs) override {
        checkAnswers(address);
        if (address == ddcAddress) {
            ddc_.receive(bytes, startMs);
        } else if (!bytes.empty()) {
            edidOffset_ = static_cast<std::uint8_t>(bytes.front());
        }
    }

    std::string send(int address, std::size_t count, double startMs) override {
        checkAnswers(address);
        if (address == ddcAddress && reply_ == "silent") {
            throw Errno{failure_};
        }
        std::string bytes = address == ddcAddress ? ddc_.send(count, startMs) : "";
        for (; bytes.size() < count; ++edidOffset_) {
            bytes += edidOffset_ < edid_.size() ? edid_[edidOffset_] : '\xff';
        }
        return bytes;
    }

    std::string reply_;
    std::string edid_;
    std::uint8_t edidOffset_ = 0;
    int failure_ = EIO;
    DdcProtocol ddc_;
};

class ReportedHidraw : public ReportedNode, private HidPeer {
public:
    ReportedHidraw(Machine& machine, const std::string& node, const Field& device)
        : ReportedNode(machine, node, device) {
        for (const auto& member : device["reports"].members()) {
            const Field& report = member.second;
            const auto id = static_cast<char>(report.naming([&] { return parseNumber(member.first, {0, 255}); }));
            if (const std::string error = report["error"].text(""); !error.empty()) {
                errors_[id] = report.naming([&] { return parseErrno(error); });
            } else {
                reports_[id] = report["hex"].bytes();
            }
        }
        control("reports", {[this] {
                    std::string text;
                    for (const auto& [id, bytes] : reports_) {
                        text += hexBytes(bytes) + '\n';
                    }
                    return text;
                }});
    }

private:
    Opener opener() override { return hidrawOpener({}, *this); }
    void opened() override {}
    void transfer(Request request, Task answer) override { request.attempt(answer); }
    void receiveOutput(std::string_view /*report*/) override { throw Errno{EPIPE}; }
    std::string getFeature(char id) override { return reportWith(id); }
    void setFeature(const std::string& report) override { reportWith(report.front()) = report; }

    std::string& reportWith(char id) {
        if (!reports_.contains(id)) {
            throw Errno{errors_[id] != 0 ? errors_[id] : EPIPE};
        }
        return reports_[id];
    }

    std::map<char, std::string> reports_;
    std::map<char, int> errors_;
};

} // namespace

DevicePointer makeReportedBus(Machine& machine, const std::string& node, const Field& bus) {
    return std::make_unique<ReportedBus>(machine, node, bus);
}

DevicePointer makeReportedHidraw(Machine& machine, const std::string& node, const Field& device) {
    return std::make_unique<ReportedHidraw>(machine, node, device);
}

} // namespace laptopsim
