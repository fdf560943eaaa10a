#include "backlightfs/hw/ddc/spare_buses.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <algorithm>
#include <tuple>

namespace blfs::hw {
namespace {

using Candidates = std::vector<SpareBuses::iterator>;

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
        return (bus.parent() == connector.gpuSyspath || isBelow(bus.parent(), connector.gpuSyspath)) &&
               (!bus.isHubs() || connector.name.starts_with("DP-"));
    }

    // Off a hub, a sound EDID that is no connector's may be a panel's, or that of a monitor which goes unreported.
    static bool isAnothers(SpareBus& bus, const EdidBlock& wanted) {
        const auto given = bus.isHubs() ? std::nullopt : decodeEdid(bus.edid());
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

    Candidates busesWhere(const auto& isWanted) {
        Candidates found;
        for (auto bus = buses_.begin(); bus != buses_.end(); ++bus) {
            if (isWanted(*bus)) {
                found.push_back(bus);
            }
        }
        return found;
    }

    // A hub may answer for an empty port, or give one monitor's EDID on two buses.
    static void dropSilent(Candidates& candidates, std::size_t needed) {
        const auto isSilent = [](SpareBuses::iterator bus) { return !bus->answersDdc(); };
        if (candidates.size() > needed &&
            candidates.size() - static_cast<std::size_t>(std::ranges::count_if(candidates, isSilent)) >= needed) {
            std::erase_if(candidates, isSilent);
        }
    }

    void give(BusSeeker* seeker, SpareBuses::iterator bus) {
        seeker->bus = std::move(*bus);
        buses_.erase(bus);
        std::erase(open_, seeker);
    }

    // The bus that fits best, unless that leaves doubt about a monitor which is not its twin.
    std::optional<SpareBuses::iterator> busByEdid(const BusSeeker& seeker) {
        double best = 0;
        for (SpareBus& bus : buses_) {
            best = std::max(best, fit(seeker, bus));
        }
        Candidates fitting = busesWhere([&](SpareBus& bus) { return best > 0 && fit(seeker, bus) == best; });
        const auto isTwin = [&](const BusSeeker* other) { return other->edid == seeker.edid; };
        const auto twins = static_cast<std::size_t>(std::ranges::count_if(open_, isTwin));
        dropSilent(fitting, twins);
        if (fitting.empty() || (fitting.size() > twins && open_.size() > twins && fitting.front()->isHubs())) {
            return std::nullopt;
        }
        const auto isRival = [&](const BusSeeker* other) {
            return !isTwin(other) && fit(*other, *fitting.front()) >= best;
        };
        return std::ranges::any_of(open_, isRival) ? std::nullopt : std::optional{fitting.front()};
    }

    bool assignOneByEdid() {
        for (BusSeeker* seeker : open_) {
            if (const auto bus = busByEdid(*seeker)) {
                give(seeker, *bus);
                return true;
            }
        }
        return false;
    }

    // The buses that are left must lead to the monitors that are left, whatever a dock has made of their EDIDs.
    SpareBuses assignTheRest() {
        Candidates left = busesWhere([&](SpareBus& bus) {
            return std::ranges::any_of(open_, [&](const BusSeeker* seeker) {
                return mayLeadTo(bus, seeker->connector) && !isAnothers(bus, seeker->edid) &&
                       (bus.isHubs() || bus.showsDisplay());
            });
        });
        if (left.size() > open_.size()) {
            std::erase_if(left, [](SpareBuses::iterator bus) { return !bus->showsDisplay(); });
        }
        dropSilent(left, open_.size());
        const auto isAlike = [&](const BusSeeker* seeker) {
            return seeker == open_.front() || (seeker->edid == open_.front()->edid && decodeEdid(seeker->edid));
        };
        SpareBuses unassigned;
        if (left.size() == open_.size() && std::ranges::all_of(open_, isAlike)) {
            std::ranges::for_each(left, [this](SpareBuses::iterator bus) { give(open_.front(), bus); });
            return unassigned;
        }
        if (left.size() < open_.size()) {
            std::ranges::for_each(open_, [&](BusSeeker* seeker) { seeker->whyNone = whyNone(left.size()); });
        }
        std::ranges::for_each(left,
                              [&](SpareBuses::iterator bus) { unassigned.splice(unassigned.end(), buses_, bus); });
        return unassigned;
    }

    [[nodiscard]] std::string whyNone(std::size_t buses) const {
        if (buses > 0) {
            return fmt::format("it may be left out: only {} of the {} monitors whose EDID is spoilt on the way can be "
                               "reached, and nothing tells which",
                               buses, open_.size());
        }
        return "no I2C bus of its GPU is known to lead to it; behind a hub or NVIDIA's closed driver, finding one "
               "needs the i2c-dev module, access to /dev/i2c-*, and a monitor that is switched on";
    }

    SpareBuses& buses_;
    std::vector<BusSeeker*> open_;
};

} // namespace

const EdidBlock& SpareBus::edid() {
    if (!edid_) {
        const std::string node = "/dev/" + name_;
        edid_ = isHubs() ? readEdid(node) : listenForEdid(node);
        if (!isHubs() && !decodeEdid(*edid_) && (!edid_->empty() || answersDdc())) {
            EdidBlock again = readEdid(node);
            edid_ = again.empty() ? std::move(*edid_) : std::move(again);
        }
    }
    return *edid_;
}

bool SpareBus::answersDdc() {
    if (!ddc_) {
        ddc_ = listenForDdc("/dev/" + name_);
    }
    return *ddc_ >= (isHubs() ? DdcSign::Answer : DdcSign::Frame);
}

SpareBuses listSpareBuses(const std::vector<std::string>& owned) {
    SpareBuses buses;
    for (const auto& device : devicesIn("/sys/class/i2c-dev")) {
        const auto adapter = parentOf(device, "i2c-dev");
        const auto title = readAttribute(adapter + "/name").value_or(attributeOf(device, "name"));
        const bool isHubs = title == "DPMST";
        if ((isHubs || title.starts_with("nvkm-") || title.starts_with("NVIDIA i2c adapter")) &&
            std::ranges::count(owned, baseName(device)) == 0) {
            buses.emplace_back(baseName(device), dirName(adapter),
                               isHubs ? SpareBus::Kind::Hub : SpareBus::Kind::Nvidia);
        }
    }
    buses.sort([](const SpareBus& one, const SpareBus& other) {
        return std::pair{one.name().size(), one.name()} < std::pair{other.name().size(), other.name()};
    });
    return buses;
}

SpareBuses assignBuses(std::vector<BusSeeker>& seekers, SpareBuses& buses) {
    return BusAssignment{seekers, buses}.run();
}

bool mayHideMonitors(const std::string& gpu) {
    return driverOf(gpu) == "nvidia" && readAttribute(gpu + "/power/runtime_status") != "suspended";
}

} // namespace blfs::hw
