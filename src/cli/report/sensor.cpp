#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"

#include <nlohmann/json.hpp>

#include <set>
#include <thread>

namespace blfs::cli {
namespace {

using namespace std::chrono_literals;

constexpr Millis samplingTime = 800ms;
constexpr Millis samplePeriod = 200ms;

Json sample(const std::string& wanted) {
    auto opened = hw::LightSensor::open(wanted);
    if (!opened) {
        return {{"state", "fails"}, {"error", opened.error().message}};
    }
    if (!*opened) {
        return {};
    }
    hw::LightSensor& sensor = **opened;
    Json facts = Json::object();
    std::multiset<double> values;
    const auto end = std::chrono::steady_clock::now() + samplingTime;
    for (;; std::this_thread::sleep_for(samplePeriod)) {
        const auto lux = sensor.read();
        // What a dead sensor gave says nothing about the one that has replaced it.
        if (facts.value("id", "") != sensor.id()) {
            facts = {{"name", sensor.name()},
                     {"id", sensor.id()},
                     {"all", sensor.allIds()},
                     {"relative", sensor.relative()}};
            values.clear();
        }
        if (lux) {
            facts["lux"] = *values.insert(lux->value);
        } else {
            facts["error"] = lux.error().message;
        }
        if (std::chrono::steady_clock::now() >= end) {
            break;
        }
    }
    facts["state"] = values.empty() ? "fails" : *values.begin() == *values.rbegin() ? "steady" : "changing";
    facts["samples"] = values.size();
    return facts;
}

} // namespace

Json examineSensor(const std::string& wanted, const Json& seenByDaemon) {
    const Json seen = seenByDaemon.is_object() ? seenByDaemon : Json::object();
    Json hanging{{"name", seen.value("name", wanted)}, {"state", "hangs"}};
    if (seen.value("state", "") == "hangs") {
        return hanging;
    }
    // The daemon has had longer to find the live one among several.
    const std::string inUse = seen.value("id", "");
    const bool hasChosen = seen.value("all", Json::array()).size() > 1 && wanted.empty();
    auto facts = runWithin(samplingTime + sensorHangsAfter, [&] { return sample(hasChosen ? inUse : wanted); });
    if (!facts) {
        return facts.error().code == ETIME ? hanging : Json{{"state", "fails"}, {"error", facts.error().message}};
    }
    if (sensorStandsStill(seen) && facts->is_object() && facts->at("state") == "steady") {
        (*facts)["state"] = "stuck";
        (*facts)["samples"] = seen.at("same_in_a_row");
    }
    return *facts;
}

} // namespace blfs::cli
