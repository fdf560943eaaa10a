// The I2C buses that may lead to a monitor, and what answers on them. Only those are asked that the daemon would ask,
// under the lock that it takes too.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/ddc_discovery.hpp"
#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/i2c_session.hpp"
#include "backlightfs/hw/ddc/spare_buses.hpp"
#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/system/waiting.hpp"
#include "draft.hpp"
#include "firmware_bytes.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace blfs::cli::reporting {
namespace {

using Bytes = std::vector<std::uint8_t>;
using Kind = hw::DdcReply::Kind;

constexpr std::array<std::string_view, 5> replyNames{"value", "unsupported", "null", "zeros", "damaged"};

Json describeReply(const Bytes& bytes, hw::DdcFeature feature) {
    constexpr std::size_t frameSize = 11;
    const std::size_t start = bytes.size() > frameSize && bytes[0] == bytes[1] ? 1 : 0;
    const std::string frame = std::string{bytes.begin(), bytes.end()}.substr(0, start + frameSize);
    const hw::DdcReply reply = hw::decodeDdcReply(bytes, feature);
    Json described{{"reply", nameOf(replyNames, reply.kind)}};
    // Anything but a whole frame may be what is left of the EDID in the monitor's buffer.
    if (reply.kind == Kind::Value) {
        described.update({{"max", reply.max}, {"current", reply.current}, {"hex", inHex(frame)}});
    }
    return described;
}

// A session gives every failure as EIO, and the adapter's own errno only in words.
Json failedTransfer(std::string_view reply, const Error& error) {
    int code = EIO;
    for (const int each : {ENXIO, EREMOTEIO, ETIMEDOUT, EAGAIN, EBUSY, EPROTO, ENOTSUP, EINVAL}) {
        code = error.message.ends_with(std::generic_category().message(each)) ? each : code;
    }
    return {{"reply", reply}, {"error", nameOfErrno(code)}};
}

// One Get. The lock is held until the monitor may be spoken to again.
Json askOnce(const std::string& bus, hw::DdcFeature feature, Millis slack) {
    constexpr Millis replyDelay{40};
    const auto session = hw::I2cSession::open(bus, hw::ddcAddress, {});
    if (!session) {
        return {{"reply", session.error().code == ETIMEDOUT ? "locked" : "busy"}};
    }
    const auto sent = session->send(hw::encodeDdcGet(feature));
    Json described = sent ? Json{} : failedTransfer("refused", sent.error());
    if (sent) {
        hw::waitFor(replyDelay + slack, {});
        const auto bytes = session->receive(hw::ddcReplyReadSize);
        described = bytes ? describeReply(*bytes, feature) : failedTransfer("silent", bytes.error());
        described["after_ms"] = (replyDelay + slack).count();
    }
    hw::waitFor(hw::ddcClosingDelay + slack, {});
    return described;
}

Json ask(const std::string& bus, hw::DdcFeature feature) {
    Json answer;
    for (const int slack : {0, 0, 50, 150, 300}) {
        answer = askOnce(bus, feature, Millis{slack});
        // A daemon that waits for the lock looks at it this often.
        hw::waitFor(Millis{20}, {});
        const std::string reply = answer.at("reply");
        if (reply == "value" || reply == "unsupported" || reply == "busy" || (reply == "refused" && slack > 0)) {
            break;
        }
    }
    return answer;
}

class BusSurvey {
public:
    explicit BusSurvey(Draft& draft) : draft_{draft} {}

    void addSysfs() {
        for (const hw::Connector& connector : connectors_) {
            std::vector<std::string> adapters;
            for (const std::string& name : listFolder(connector.syspath)) {
                if (name.starts_with("i2c-")) {
                    adapters.push_back(fmt::format("{}/{}", connector.syspath, name));
                }
            }
            if (const auto linked = draft_.files.addLink(connector.syspath + "/ddc")) {
                adapters.push_back(*linked);
            }
            std::ranges::for_each(adapters, std::bind_front(&BusSurvey::addAdapter, this));
            if (!adapters.empty()) {
                owned_.push_back(hw::baseName(adapters.front()));
            } else if (connector.connected && !connector.builtIn) {
                seeking_.push_back(connector);
            }
        }
        spares_ = hw::listSpareBuses(owned_);
        for (const auto& bus : spares_) {
            addAdapter(fmt::format("{}/{}", bus->parent, bus->name));
        }
    }

    void listenOnSpares() {
        for (const auto& bus : spares_) {
            const bool isSought = std::ranges::any_of(seeking_, [&](const hw::Connector& connector) {
                return hw::isBelow(bus->parent + '/', connector.gpuSyspath);
            });
            const std::string node = "/dev/" + bus->name;
            if (!(isSought || hw::mayHideMonitors(bus->parent)) || !mayUse(node)) {
                continue;
            }
            addEdid(node, bus->edid());
            static_cast<void>(bus->answersDdc());
            if (bus->ddcHeard != hw::DdcSign::None) {
                draft_.buses[node]["brightness"] = {
                    {"reply", bus->ddcHeard == hw::DdcSign::Frame ? "null" : "damaged"}};
            }
        }
    }

    void askMonitor(const hw::Monitor& monitor) {
        if (mayUse(monitor.bus) && !askOn(monitor.bus) && hw::answersOnOtherBus(monitor)) {
            askOn(monitor.otherBus);
        }
    }

    // For those who may not ask the monitor. Which of a hub's buses it is on is then a guess.
    void takeFromDaemon(const Json& light, const hw::LightScan& scan) {
        const auto monitor = std::ranges::find(scan.monitors, light.at("name").get<std::string>(), &hw::Monitor::name);
        const auto spare = std::ranges::find_if(spares_, [&](const auto& bus) {
            return !draft_.buses.value("/dev/" + bus->name, Json{}).contains("from");
        });
        const std::string node = monitor != scan.monitors.end() ? monitor->bus
                                 : spare != spares_.end()       ? "/dev/" + (*spare)->name
                                                                : "";
        const auto greatest = forbidden_.contains(node) ? greatestRawByDaemon(light.at("name")) : std::nullopt;
        if (!greatest || !light.at("raw").is_number()) {
            return;
        }
        const auto connector = std::ranges::find(connectors_, light.value("connector", ""), &hw::Connector::name);
        addEdid(node, connector != connectors_.end() ? hw::baseBlockOf(*connector) : hw::EdidBlock{});
        draft_.buses[node]["from"] = "daemon";
        draft_.buses[node]["brightness"] = {{"reply", "value"}, {"max", *greatest}, {"current", light.at("raw")}};
    }

private:
    void addAdapter(const std::string& adapter) {
        const std::string name = hw::baseName(adapter);
        const std::string number = name.substr(name.find('-') + 1);
        draft_.files.addDevice(adapter, {"name"});
        for (const std::string& entry : {"/sys/class/i2c-dev/" + name, "/sys/bus/ddcci/devices/ddcci" + number,
                                         "/sys/bus/i2c/devices/" + number + "-0037"}) {
            if (const auto device = draft_.files.addLink(entry)) {
                draft_.files.addDevice(*device, {"name"});
            }
        }
        if (const auto mode = permissionsOf("/dev/" + name)) {
            draft_.buses["/dev/" + name] = {{"mode", *mode}};
        }
    }

    bool mayUse(const std::string& node) {
        if (access(node.c_str(), R_OK | W_OK) == 0) {
            return true;
        }
        if (draft_.files.isForbidden({{}, errno}, "the replies of monitors on " + node)) {
            forbidden_.insert(node);
        }
        return false;
    }

    // False if no level came back.
    bool askOn(const std::string& node) {
        const bool isSpare = std::ranges::count(spares_, hw::baseName(node), &hw::SpareBus::name) > 0;
        if (!isSpare) {
            addEdid(node, hw::readEdid(node));
        }
        const Json brightness = ask(node, hw::DdcFeature::Brightness);
        if (brightness.at("reply") == "locked") {
            draft_.files.lacks(fmt::format("the replies of monitors on {}: another program keeps it locked", node));
            return true;
        }
        draft_.buses[node]["brightness"] = brightness;
        if (brightness.at("reply") != "value") {
            return false;
        }
        draft_.buses[node]["contrast"] = ask(node, hw::DdcFeature::Contrast);
        return true;
    }

    // A dock may spoil an EDID on the way, and shift its serial numbers. It is then given as the connector's that it is
    // most like, with a wrong checksum.
    void addEdid(const std::string& node, hw::EdidBlock block) {
        constexpr double leastLikeness = 0.7;
        const bool isSpoilt = !block.empty() && !hw::decodeEdid(block);
        const hw::EdidBlock heard = block;
        double best = leastLikeness;
        for (const hw::Connector& connector : connectors_) {
            hw::EdidBlock own = hw::baseBlockOf(connector);
            if (const double likeness = isSpoilt && hw::decodeEdid(own) ? hw::edidLikeness(own, heard) : 0;
                likeness >= best) {
                best = likeness;
                block = std::move(own);
            }
        }
        std::string bytes = publicEdid(std::string{block.begin(), block.end()}, draft_.redactor);
        if (block != heard) {
            ++bytes.back();
        }
        if (!bytes.empty()) {
            draft_.buses[node]["edid"] = inHex(bytes);
        }
    }

    Draft& draft_;
    std::vector<hw::Connector> connectors_ = hw::listConnectors();
    std::vector<hw::Connector> seeking_; // Connected, and with no bus of their own.
    std::vector<std::string> owned_;
    hw::SpareBuses spares_;
    std::set<std::string> forbidden_;
};

} // namespace

void addDdcMonitors(Draft& draft, const hw::LightScan& scan) {
    BusSurvey survey{draft};
    survey.addSysfs();
    survey.listenOnSpares();
    for (const hw::Monitor& monitor : scan.monitors) {
        if (monitor.route == config::RouteKind::Ddc) {
            survey.askMonitor(monitor);
        }
    }
    for (const Json& light : draft.servedBy(config::RouteKind::Ddc)) {
        survey.takeFromDaemon(light, scan);
    }
}

} // namespace blfs::cli::reporting
