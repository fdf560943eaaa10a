#include "backlightfs/hw/ddc/contrast_write.hpp"
#include "backlightfs/hw/ddc/ddc_discovery.hpp"
#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/i2c_session.hpp"
#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/system/waiting.hpp"

#include <algorithm>

namespace blfs::hw {
namespace {

constexpr Millis replyDelay{40};
constexpr Millis slackStep{20};
constexpr Millis nullSlackStep{50};
constexpr Millis slackLimit{400};
constexpr int getTries = 10;
constexpr int getTriesIfOptional = 5;
constexpr int transferTries = 4;
constexpr int nullTries = 4;

std::string_view faultOf(DdcReply::Kind kind) {
    return kind == DdcReply::Kind::Null    ? "it answers with the null message"
           : kind == DdcReply::Kind::Zeros ? "it answers with zeros"
                                           : "its replies have a bad checksum or form";
}

// Get and Set, with the protocol's delays and retries.
class DdcLink {
public:
    DdcLink(std::string name, std::string bus, std::stop_token stop)
        : name_{std::move(name)}, bus_{std::move(bus)}, adapter_{currentAdapter()}, stop_{std::move(stop)} {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const std::string& bus() const { return bus_; }
    // After a dock is unplugged its bus number may be reused by an unrelated adapter, so check before each use.
    [[nodiscard]] bool hasItsBus() const { return currentAdapter() == adapter_; }
    // Whether the last Get reached the monitor, whatever came back.
    [[nodiscard]] bool takesRequests() const { return takesRequests_; }

    Result<> set(DdcFeature feature, int value) {
        for (int attempt = 0;; ++attempt) {
            const auto session = connect();
            if (!session) {
                return errorOf(session);
            }
            const auto sent = session->send(encodeDdcSet(static_cast<std::uint16_t>(value), feature));
            waitFor(ddcClosingDelay + slack_ + attempt * slackStep, stop_);
            if (sent) {
                return {};
            }
            if (attempt + 1 == transferTries) {
                return noAnswer(sent.error().message);
            }
        }
    }

    Result<DdcReply> get(DdcFeature feature, int tries = getTries) {
        Millis slack = slack_;
        int failedRequests = 0;
        int nulls = 0;
        for (int attempt = 1;; ++attempt) {
            const auto session = connect();
            if (!session) {
                return errorOf(session);
            }
            const auto sent = session->send(encodeDdcGet(feature));
            takesRequests_ = sent.has_value();
            auto reply = sent.and_then([&] { return awaitReply(*session, feature, slack); });
            waitFor(ddcClosingDelay + slack, stop_);
            if (reply && reply->kind == DdcReply::Kind::Value) {
                // Keep the extra delay that a slow monitor needed, but let it decay in case the monitor was only busy.
                slack_ = attempt == 1 ? std::max(slack - slackStep / 2, Millis{0}) : slack;
                return reply;
            }
            if (reply && reply->kind == DdcReply::Kind::Unsupported) {
                return lacks(feature);
            }
            const bool null = reply && reply->kind == DdcReply::Kind::Null;
            nulls += null ? 1 : 0;
            failedRequests += sent ? 0 : 1;
            if (attempt == tries || nulls == nullTries || failedRequests == transferTries) {
                return noAnswer(reply ? faultOf(reply->kind) : reply.error().message);
            }
            slack = std::min(slack + (null ? nulls * nullSlackStep : slackStep), slackLimit);
        }
    }

    [[nodiscard]] Failure lacks(DdcFeature feature) const {
        return systemFailure(ENOTSUP, "{} has no {} control over DDC/CI", name_,
                             feature == DdcFeature::Brightness ? "brightness" : "contrast");
    }

private:
    [[nodiscard]] std::optional<std::string> currentAdapter() const {
        return resolvePath("/sys/class/i2c-dev/" + baseName(bus_));
    }

    [[nodiscard]] Result<I2cSession> connect() const {
        if (!hasItsBus()) {
            return systemFailure(ENODEV, "the bus of {} is gone", name_);
        }
        return I2cSession::open(bus_, ddcAddress, stop_);
    }

    [[nodiscard]] Result<DdcReply> awaitReply(const I2cSession& session, DdcFeature feature, Millis slack) const {
        if (!waitFor(replyDelay + slack, stop_)) {
            return systemFailure(ECANCELED, "waiting for {}", name_);
        }
        return session.receive(ddcReplyReadSize).map([&](const auto& bytes) { return decodeDdcReply(bytes, feature); });
    }

    [[nodiscard]] Failure noAnswer(std::string_view fault) const {
        if (stop_.stop_requested()) {
            return systemFailure(ECANCELED, "waiting for {}", name_);
        }
        return failure("{} does not respond ({}); it may be asleep, or have DDC/CI switched off in its menu", name_,
                       fault);
    }

    std::string name_;
    std::string bus_;
    std::optional<std::string> adapter_;
    std::stop_token stop_;
    Millis slack_{0}; // Added to the protocol's delays.
    bool takesRequests_ = false;
};

class DdcContrast final : public ContrastControl {
public:
    DdcContrast(std::shared_ptr<DdcLink> link, Connector connector)
        : link_{std::move(link)}, connector_{std::move(connector)}, edid_{baseBlockOf(connector_)} {}

    [[nodiscard]] Result<Contrast> get() override {
        auto reply = link_->get(DdcFeature::Contrast, getTriesIfOptional);
        // Some monitors answer for a feature that they lack as they do when they are busy.
        if (!reply && reply.error().code == EIO && link_->takesRequests() && link_->get(DdcFeature::Brightness)) {
            reply = link_->get(DdcFeature::Contrast, 2);
            if (!reply && reply.error().code == EIO && link_->takesRequests()) {
                return link_->lacks(DdcFeature::Contrast);
            }
        }
        return reply.and_then([this](const DdcReply& found) -> Result<Contrast> {
            if (found.current > found.max) {
                return link_->lacks(DdcFeature::Contrast);
            }
            return Contrast{found.current, found.max};
        });
    }

    [[nodiscard]] Result<> set(int value) override { return link_->set(DdcFeature::Contrast, value); }

    void setIfStillThere(int value) override {
        if (link_->hasItsBus() && !edid_.empty() && baseBlockOf(connector_) == edid_) {
            static_cast<void>(sendContrast(link_->bus(), std::to_string(value)));
        }
    }

    [[nodiscard]] FileWrite recoveryWrite(int value) const override { return contrastWrite(link_->bus(), value); }

private:
    std::shared_ptr<DdcLink> link_;
    Connector connector_;
    EdidBlock edid_;
};

// A monitor that only takes writes cannot tell the user's contrast, so that is left alone.
std::shared_ptr<Route> routeOver(const DdcLink& opened, const Connector& connector, Raw max, std::optional<Raw> first) {
    const auto link = std::make_shared<DdcLink>(opened);
    return std::make_shared<MonitorRoute>(
        link->name(), RawLevels{.minRaw = Raw{0}, .maxRaw = max, .litAtZero = true}, first,
        [link] {
            return link->get(DdcFeature::Brightness).map([](const DdcReply& reply) { return Raw{reply.current}; });
        },
        [link](Raw raw) { return link->set(DdcFeature::Brightness, raw.value); },
        first ? std::make_unique<DdcContrast>(link, connector) : nullptr);
}

// A second table of one name would make the file invalid.
std::string adviceIfItOnlyTakesWrites(const Source& source) {
    constexpr std::string_view route = R"(route = "ddc")";
    constexpr std::string_view range = "raw_range = [0, 100]";
    const std::string& table = source.binding.table;
    return ". If it only takes writes, from 0 to 100, " +
           (table.empty() ? fmt::format(R"(run `printf '\n[device.{}]\n{}\n{}\n' | sudo tee -a {}`)", source.name,
                                        route, range, config::defaultPath)
                          : fmt::format("put {} and {} under [device.{}] with `sudoedit {}`", route, range, table,
                                        config::defaultPath));
}

// ENOTSUP: the monitor has no brightness control. EBUSY: the ddcci driver owns it. Other failures may be transient.
OpenedRoute openDdcRoute(const Source& source, const std::stop_token& stop) {
    const Monitor& monitor = *source.monitor;
    DdcLink link{monitor.name, monitor.bus, stop};
    const int tries = source.nodeRange ? getTriesIfOptional : getTries;
    auto first = link.get(DdcFeature::Brightness, tries);
    if (!first && first.error().code == EIO && answersOnOtherBus(monitor)) {
        link = {monitor.name, monitor.otherBus, stop};
        first = link.get(DdcFeature::Brightness, tries);
    }
    if (first) {
        return routeOver(link, monitor.connector, Raw{first->max}, Raw{first->current});
    }
    // Behind some docks no reply gets through, while every Set does. Only the user can then give the range.
    if (first.error().code == EIO && link.takesRequests()) {
        if (source.nodeRange) {
            const Raw max = std::min(source.nodeRange->last, Raw{UINT16_MAX});
            return routeOver(link, monitor.connector, max, std::nullopt);
        }
        first.error().message += adviceIfItOnlyTakesWrites(source);
    }
    return errorOf(first);
}

} // namespace

Provider ddcProvider() {
    return {.route = config::RouteKind::Ddc,
            .traits = asMonitor({.writerWaits = false, .writeOnRemoval = false, .delaysStart = false}),
            .open = openDdcRoute,
            .find = findDdcMonitors,
            .subsystem = "i2c-dev"};
}

} // namespace blfs::hw
