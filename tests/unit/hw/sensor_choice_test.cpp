#include "backlightfs/hw/light/sensor_choice.hpp"

#include <gtest/gtest.h>

#include <functional>

namespace blfs::hw {
namespace {

using Readings = std::function<std::optional<double>(int round)>;

Readings always(std::optional<double> lux) {
    return [=](int) { return lux; };
}

Readings noisy(double lux) {
    return [=](int round) { return lux + round % 7; };
}

struct TwoSensors {
    std::size_t run(const Readings& first, const Readings& second, int rounds = 30) {
        for (int round = 0; round < rounds; ++round) {
            for (const std::size_t sensor : {0, 1}) {
                if (const auto lux = (sensor == 0 ? first : second)(round); choice.wantsReading(sensor)) {
                    choice.note(sensor, lux ? std::optional{Lux{*lux}} : std::nullopt);
                    readsOfSecond += static_cast<int>(sensor);
                }
            }
            choice.decide();
        }
        return choice.chosen();
    }

    SensorChoice choice{2};
    int readsOfSecond = 0;
};

TEST(SensorChoice, PassesOverADeadSensorUntilItRevives) {
    const Readings zeroWithSpikes = [](int round) { return round % 5 == 4 ? 65535 : 0; };
    for (const Readings& dead : {always(0), always(std::nullopt), always(100), zeroWithSpikes}) {
        TwoSensors sensors;
        EXPECT_EQ(sensors.run(dead, noisy(900)), 1U);
        EXPECT_EQ(sensors.run(dead, always(0), 1000), 1U);
        EXPECT_EQ(sensors.run(noisy(300), noisy(900)), 0U);
    }
}

TEST(SensorChoice, LeavesASensorThatDiesLater) {
    for (const Readings& dead : {always(0), always(std::nullopt), always(100)}) {
        TwoSensors sensors;
        EXPECT_EQ(sensors.run(noisy(100), noisy(900)), 0U);
        EXPECT_EQ(sensors.run(dead, noisy(900), 500), 1U);
    }
}

TEST(SensorChoice, KeepsToALiveSensor) {
    TwoSensors sensors;
    EXPECT_EQ(sensors.run(noisy(100), noisy(900)), 0U);
    EXPECT_EQ(sensors.readsOfSecond, 0);
    EXPECT_EQ(sensors.run(always(100), always(90)), 0U);
    EXPECT_EQ(sensors.run(always(100), always(5)), 0U) << "a hand over the other";
    EXPECT_EQ(sensors.run(always(0), always(3), 1000), 0U) << "a dark room";
}

} // namespace
} // namespace blfs::hw
