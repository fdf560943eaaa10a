// A machine with a panel and monitors, and as much of a daemon as runs on virtual time: identities, records in their
// stored form, the lights and their links.
#pragma once

#include "backlightfs/config/record_format.hpp"
#include "backlightfs/daemon/control/light_set.hpp"
#include "backlightfs/display/sources.hpp"
#include "rig.hpp"

namespace blfs::daemon {

// The lights have straight curves, so a monitor's raw value is its percentage, and a panel's is ten times that.
inline constexpr std::string_view straightDefaults = "[defaults]\ncurve = 'linear'\nfloor_percent = 0\n";

struct Hardware {
    std::string name;     // A backlight's; or a monitor's connector.
    std::string serial{}; // A monitor's.
    Raw raw{50};
    bool plugged = true;
    bool dead = false;
    std::string product = "A0B1";

    [[nodiscard]] bool isMonitor() const { return !serial.empty(); }
};

class Desk final : Machine, RecordStorage {
public:
    Desk(std::vector<Hardware> lights, const std::string& tables) : hardware{std::move(lights)} {
        configure(tables);
        start();
    }

    void start() {
        config::RecordBook book{boot};
        for (const auto& [identity, text] : disk) {
            book.records[identity] = config::parseRecord(text, identity, boot).value();
        }
        book.records[config::machineIdentity].boot = boot;
        records_.emplace(time, static_cast<RecordStorage&>(*this), std::move(book));
        lights_.emplace(Surroundings{time, *this, *records_, environment_});
        rescan();
    }

    void stop() {
        std::ranges::for_each(lights_->all(), [](Light* light) { light->close(true); });
        time.pass(800ms);
        kill();
    }

    // Saves under way are lost. The keeper lights a panel, and can do nothing for a monitor.
    void kill() {
        for (auto& [index, open] : open_) {
            hardware[index].raw =
                hardware[index].isMonitor() ? open.link.raw : open.link.recoveryLevel.value_or(open.link.raw);
        }
        open_.clear();
        saves_.clear();
        lights_.reset();
        records_.reset();
    }

    void configure(const std::string& tables) {
        config_ = config::parse(std::string{straightDefaults} + tables, "test").value();
    }

    // As after a uevent or a reload.
    void rescan() {
        std::vector<hw::BacklightDevice> devices;
        hw::LightScan scan;
        for (std::size_t index = 0; index < hardware.size(); ++index) {
            describe(index, devices, scan);
        }
        const auto sources = display::listSources(config_, devices, scan, records_->book);
        std::map<std::size_t, Open> gone;
        for (auto open = open_.begin(); open != open_.end();) {
            const auto isIt = [&](const hw::Source& source) { return source.isSameAs(open->second.light.source()); };
            if (const auto next = std::next(open); std::ranges::none_of(sources, isIt)) {
                open->second.light.close(false);
                hardware[open->first].raw = open->second.link.raw;
                gone.insert(open_.extract(std::exchange(open, next)));
            } else {
                open = next;
            }
        }
        std::vector<Light*> served;
        for (const hw::Source& source : sources) {
            const std::size_t index = std::stoul(source.monitor ? source.monitor->bus : source.device->scale);
            if (!open_.contains(index)) {
                open_.try_emplace(index, *this, found(source, hardware[index].raw));
            }
            served.push_back(&open_.at(index).light);
            served.back()->configure(source.binding, source.configIn(config_), config_.policies);
        }
        records_->saveNow();
        lights_->assign(served, !served.empty() && served.front()->source().isPanel() ? served.front() : nullptr);
        lights_->startPolicies();
    }

    void plug(std::size_t index, bool plugged) {
        hardware[index].plugged = plugged;
        rescan();
    }

    // In steady light.
    void wait(Millis length) {
        for (; length > 0ms; length -= 500ms) {
            const bool samples = lights_->environment.lid != policy::Lid::Closed;
            lights_->environment.lux = samples ? std::optional{Lux{200}} : std::nullopt;
            if (samples) {
                lights_->tell(Lux{200});
            }
            time.pass(std::min(length, 500ms));
        }
    }

    void setLid(policy::Lid lid) {
        lights_->environment.lid = environment_.lid = lid;
        lights_->tell(lid);
    }
    void setPower(policy::Power power) {
        lights_->environment.power = environment_.power = power;
        lights_->tell(power);
    }

    void pressKey() {
        for (Light* light : lights_->all()) {
            light->policy().noteInput({time.now(), time.now(), time.now()});
        }
    }
    void write(std::size_t index, int percent) {
        Light& light = (*this)[index];
        light.set(Slider{percent * light.mapping().max().value / 100}, 0ms, Origin::Client, ignoreResult);
    }
    // As a person does it.
    void set(std::size_t index, int percent) {
        pressKey();
        write(index, percent);
        wait(3s);
    }

    [[nodiscard]] Light& operator[](std::size_t index) { return open_.at(index).light; }
    [[nodiscard]] FakeLight& link(std::size_t index) { return open_.at(index).link; }
    [[nodiscard]] LightSet& lights() { return *lights_; }
    // What the hardware shows.
    [[nodiscard]] double percent(std::size_t index) const {
        const Raw raw = open_.contains(index) ? open_.at(index).link.raw : hardware[index].raw;
        return hardware[index].isMonitor() ? raw.value : raw.value / 10.0;
    }

    VirtualTime time;
    std::vector<Hardware> hardware;
    std::map<std::string, std::string> disk;
    bool diskIsFull = false;
    std::string boot = "first";

private:
    struct Open : Light::Observer {
        Open(Desk& desk, const FoundLight& found)
            : link{desk.time}, light{*desk.lights_, link, link, found, desk.config_.policies, *this} {
            link.raw = link.kernelRaw = *found.raw;
            link.delay = found.setup.source.monitor ? 50ms : 1ms;
        }
        FakeLight link;
        Light light;
    };

    // The index is smuggled through a field that nothing here uses.
    void describe(std::size_t index, std::vector<hw::BacklightDevice>& devices, hw::LightScan& scan) const {
        const Hardware& light = hardware[index];
        if (light.plugged && light.isMonitor()) {
            const std::string edid = fmt::format("DEL-{}-{}", light.product, light.serial);
            scan.monitors.push_back(
                {.name = "ddc-" + light.name,
                 .connector = {light.name, "/sys/devices/gpu/drm/card0/" + light.name, "", 0, false, true},
                 .bus = std::to_string(index),
                 .otherBus = "",
                 .identity = edid,
                 .paddedIdentity = edid,
                 .unit = "DEL-U27-" + light.serial,
                 .model = "U27",
                 .route = config::RouteKind::Ddc});
        } else if (light.plugged) {
            hw::BacklightDevice& device = devices.emplace_back();
            device.name = light.name;
            device.syspath = fmt::format("/sys/devices/gpu{}/backlight/{}", index, light.name);
            device.type = "raw";
            device.scale = std::to_string(index);
            device.onGpu = true;
            device.dead = light.dead;
        }
    }

    [[nodiscard]] FoundLight found(const hw::Source& source, Raw raw) const {
        const hw::RawLevels levels{Raw{0}, Raw{source.monitor ? 100 : 1000}, source.monitor.has_value()};
        display::DriverModel model;
        model.transfer = curve::linearTransfer({levels.minRaw, levels.maxRaw}, levels.litAtZero);
        return {DisplaySetup::make(source, levels, source.configIn(config_), model).value(), raw, {}, raw.value};
    }

    void updateNeeds() override {}
    void pollInput() override {}
    void refreshLight() override {}
    void setExternalLight(std::optional<Lux> /*lux*/) override {}
    [[nodiscard]] policy::Calendar calendar() const override { return {}; }
    [[nodiscard]] std::shared_ptr<void> watchProcess(const config::Pause& /*pause*/, Callback /*ended*/) override {
        return nullptr;
    }
    void save(const std::string& identity, const config::Record& record, Done done) override {
        std::erase_if(saves_, [](const Timer& save) { return !save.pending(); });
        saves_.emplace_back(time).start(5ms, [this, identity, text = config::formatRecord(record), done] {
            disk[identity] = diskIsFull ? disk[identity] : text;
            std::erase_if(disk, [](const auto& file) { return file.second.empty(); });
            done(diskIsFull ? systemFailure(ENOSPC, "the test's disk") : Result<>{});
        });
    }

    config::Config config_;
    Environment environment_{true, std::nullopt, true, policy::Power::Ac, true};
    std::list<Timer> saves_;
    std::optional<RecordKeeper> records_;
    std::optional<LightSet> lights_;
    std::map<std::size_t, Open> open_;
};

} // namespace blfs::daemon
