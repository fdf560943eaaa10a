#include "driver.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

// The default schedule from midnight: 80% from 07:00, and 40% from 20:00.
struct ScheduleDriver {
    explicit ScheduleDriver(int levels = 100, bool wearsOut = false)
        : driver{Kind::Schedule,
                 {},
                 {.light = {},
                  .lightAt = [levels](double share) { return Lighting{Output{std::round(share * levels) / levels}}; },
                  .calendar = [this] { return calendar; },
                  .wearsOut = wearsOut}} {}

    double at(Millis time) {
        driver.wait(time - driver.now());
        return driver.output();
    }

    Calendar calendar;
    Driver driver;
};

TEST(Schedule, WakesOnlyForStepsThatChangeTheLight) {
    for (const auto& [levels, wearsOut, steps] : {std::tuple{100, false, 80}, {100, true, 16}, {10, false, 8}}) {
        ScheduleDriver schedule{levels, wearsOut};
        int wakeUps = 0;
        for (; schedule.driver->deadline().value() < 24h; ++wakeUps) {
            const double before = schedule.driver.output();
            EXPECT_NE(schedule.at(*schedule.driver->deadline()), before);
        }
        EXPECT_EQ(wakeUps, steps);
    }
}

TEST(Schedule, AWriteOutlastsAShortSuspendButNotTheNextPoint) {
    ScheduleDriver schedule;
    EXPECT_EQ(schedule.at(10h), 0.8);
    schedule.driver.send(userSets(0.6));
    for (const auto& [asleep, output] : {std::pair{1h, 0.6}, {24h, 0.8}}) {
        schedule.calendar.origin += asleep;
        schedule.driver->resume(schedule.driver.now());
        EXPECT_EQ(schedule.driver.output(), output);
    }
}

TEST(Schedule, AnIdleDaemonsRestoreDoesNotBringTheDaysLevelIntoTheNight) {
    ScheduleDriver schedule;
    EXPECT_EQ(schedule.at(19h), 0.8);
    schedule.driver.send(userSets(0.1));
    EXPECT_EQ(schedule.at(21h), 0.4);
    schedule.driver.send(userSets(0.8));
    EXPECT_EQ(schedule.at(22h), 0.4);
    schedule.driver.send(userSets(0.8));
    EXPECT_EQ(schedule.at(23h), 0.8);
}

TEST(Schedule, FollowsAClockThatIsSetBackByYears) {
    ScheduleDriver schedule;
    EXPECT_EQ(schedule.at(10h), 0.8);
    schedule.calendar.origin -= std::chrono::days{1000} + 9h;
    schedule.driver->replan(schedule.driver.now());
    EXPECT_EQ(schedule.at(15h), 0.4);
    EXPECT_EQ(schedule.at(16h), 0.8);
}

} // namespace
} // namespace blfs::policy
