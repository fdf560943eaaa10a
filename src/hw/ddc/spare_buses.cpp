#include "backlightfs/hw/ddc/spare_buses.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

namespace blfs::hw {
namespace {

class BusAssignment {
public:
    BusAssignment(std::vector<BusSeeker>& seekers, SpareBuses& buses) : buses_{buses} {
        for (BusSeeker& seeker : seekers) {
            open_.push_back(&seeker);
        }
        // A hub's connectors and buses are made in pairs, so the order is the best guess for twins.
        std::ranges::sort(open_, {}, [](const BusSeeker* seeker) {
            return std::tuple{seeker->connector.name.size(), std::string_view{seeker->connector.name}};
        });
    }

    SpareBuses run() {
        while (assignOneByEdid()) {
        }
        std::erase_if(open_, [](const BusSeeker* seeker) { return seeker->lacksDdc; });
        return open_.empty() ? SpareBuses{} : assignTheRest();
    }

private:
    static bool mayLeadTo(const SpareBus& bus, const Connector& connector) {
        return (bus.parent == connector.gpuSyspath || isBelow(bus.parent, connector.gpuSyspath)) &&
               (!bus.isHubs || connector.name.starts_with("DP-"));
    }

    // Off a hub, a sound EDID that is no connector's may be a panel's, or that of a monitor which goes unreported.
    static bool isAnothers(SpareBus& bus, const EdidBlock& wanted) {
        const auto given = bus.isHubs ? std::nullopt : decodeEdid(bus.edid());
        const auto own = decodeEdid(wanted);
        return given && (own ? given->identity != own->identity : !given->named);
    }

    // 0 for no fit. The same bytes beat any likeness.
    static double fit(const BusSeeker& seeker, SpareBus& bus) {
        constexpr double leastLikeness = 0.7;
        if (!mayLeadTo(bus, seeker.connector) || !decodeEdid(seeker.edid) || isAnothers(bus, seeker.edid)) {
            return 0;
        }
        const double likeness = bus.edid() == seeker.edid ? 2 : edidLikeness(seeker.edid, bus.edid());
        return likeness >= leastLikeness ? likeness : 0;
    }

    // A hub may answer for an empty port, or give one monitor's EDID on two buses.
    static void dropSilent(SpareBuses& buses, std::size_t needed) {
        if (buses.size() > needed &&
            std::cmp_greater_equal(std::ranges::count_if(buses, &SpareBus::answersDdc), needed)) {
            std::erase_if(buses, std::not_fn(&SpareBus::answersDdc));
        }
    }

    void give(BusSeeker* seeker, const std::shared_ptr<SpareBus>& bus) {
        seeker->bus = bus;
        std::erase(buses_, bus);
        std::erase(open_, seeker);
    }

    // The bus that fits best, unless that leaves doubt about a monitor which is not its twin.
    std::shared_ptr<SpareBus> busByEdid(const BusSeeker& seeker) {
        double best = 0;
        for (const auto& bus : buses_) {
            best = std::max(best, fit(seeker, *bus));
        }
        SpareBuses fitting = buses_;
        std::erase_if(fitting, [&](const auto& bus) { return best == 0 || fit(seeker, *bus) < best; });
        const auto isTwin = [&](const BusSeeker* other) { return other->edid == seeker.edid; };
        const auto twins = static_cast<std::size_t>(std::ranges::count_if(open_, isTwin));
        dropSilent(fitting, twins);
        if (fitting.empty() || (fitting.size() > twins && open_.size() > twins && fitting.front()->isHubs)) {
            return nullptr;
        }
        const auto isRival = [&](const BusSeeker* other) {
            return !isTwin(other) && fit(*other, *fitting.front()) >= best;
        };
        return std::ranges::any_of(open_, isRival) ? nullptr : fitting.front();
    }

    bool assignOneByEdid() {
        for (BusSeeker* seeker : open_) {
            if (const auto bus = busByEdid(*seeker)) {
                give(seeker, bus);
                return true;
            }
        }
        return false;
    }

    // The buses that are left must lead to the monitors that are left, whatever a dock has made of their EDIDs.
    SpareBuses assignTheRest() {
        SpareBuses left = buses_;
        std::erase_if(left, [&](const auto& bus) {
            return std::ranges::none_of(open_, [&](const BusSeeker* seeker) {
                return mayLeadTo(*bus, seeker->connector) && !isAnothers(*bus, seeker->edid) &&
                       (bus->isHubs || bus->showsDisplay());
            });
        });
        if (left.size() > open_.size()) {
            std::erase_if(left, std::not_fn(&SpareBus::showsDisplay));
        }
        dropSilent(left, open_.size());
        const auto isAlike = [&](const BusSeeker* seeker) {
            return seeker == open_.front() || (seeker->edid == open_.front()->edid && decodeEdid(seeker->edid));
        };
        if (left.size() == open_.size() && std::ranges::all_of(open_, isAlike)) {
            std::ranges::for_each(left, [this](const auto& bus) { give(open_.front(), bus); });
            return {};
        }
        if (left.size() < open_.size()) {
            std::ranges::for_each(open_, [&](BusSeeker* seeker) { seeker->whyNone = whyNone(left.size()); });
        }
        std::erase_if(buses_, [&](const auto& bus) { return std::ranges::count(left, bus) > 0; });
        return left;
    }

    [[nodiscard]] std::string whyNone(std::size_t buses) const {
        if (buses > 0) {
            return fmt::format("it may be left out: only {} of the {} monitors whose EDID is spoilt on the way can be "
                               "reached, and nothing tells which",
                               buses, open_.size());
        }
        return "no I2C bus of its GPU is known to lead to it; behind a hub or NVIDIA's closed driver, finding one "
               "needs `sudo modprobe i2c-dev`, access to /dev/i2c-*, and a monitor that is switched on";
    }

    SpareBuses& buses_;
    std::vector<BusSeeker*> open_;
};

} // namespace

const EdidBlock& SpareBus::edid() {
    if (!edidHeard) {
        const std::string node = "/dev/" + name;
        edidHeard = isHubs ? readEdid(node) : listenForEdid(node);
        if (!isHubs && !decodeEdid(*edidHeard) && (!edidHeard->empty() || answersDdc())) {
            EdidBlock again = readEdid(node);
            edidHeard = again.empty() ? std::move(*edidHeard) : std::move(again);
        }
    }
    return *edidHeard;
}

bool SpareBus::answersDdc() {
    if (!ddcHeard) {
        ddcHeard = listenForDdc("/dev/" + name);
    }
    return *ddcHeard >= (isHubs ? DdcSign::Answer : DdcSign::Frame);
}

SpareBuses listSpareBuses(const std::vector<std::string>& owned) {
    SpareBuses buses;
    for (const auto& device : devicesIn("/sys/class/i2c-dev")) {
        const auto adapter = parentOf(device, "i2c-dev");
        const auto title = titleOfBus(device);
        const bool isHubs = title == titleOfHubsBus;
        if (leadsToSocket(title) && std::ranges::count(owned, baseName(device)) == 0) {
            buses.push_back(std::make_shared<SpareBus>(SpareBus{baseName(device), dirName(adapter), isHubs}));
        }
    }
    std::ranges::sort(buses, {}, [](const auto& bus) { return std::pair{bus->name.size(), bus->name}; });
    return buses;
}

SpareBuses assignBuses(std::vector<BusSeeker>& seekers, SpareBuses& buses) {
    return BusAssignment{seekers, buses}.run();
}

bool mayHideMonitors(const std::string& gpu) {
    return driverOf(gpu) == "nvidia" && readAttribute(gpu + "/power/runtime_status") != "suspended";
}

} // namespace blfs::hw
