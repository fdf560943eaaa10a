#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/display/request.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <set>

namespace blfs::curve {
namespace {

int any(int least, int most) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

// Slopes either way, plateaus, dark stretches and gaps; the last segment is lit.
Transfer anyTransfer() {
    Transfer transfer;
    transfer.fullDrive = 65535;
    const int widest = any(0, 1) == 0 ? 3 : 80;
    for (int left = any(1, 12), raw = 0; left > 0; --left) {
        const int sort = any(left == 1 ? 1 : 0, 4);
        const int width = any(0, widest);
        const int from = sort == 0 ? 0 : any(1000, 65535);
        const int to = sort <= 2 || width == 0 ? from : any(1000, 65535);
        transfer.segments.push_back({Raw{raw}, Raw{raw + width}, from, to});
        raw += width + any(1, 2);
    }
    return transfer;
}

Mapping anyMapping(const Transfer& transfer) {
    Settings settings;
    settings.kind = static_cast<Kind>(any(0, static_cast<int>(Kind::Linear)));
    settings.zero = static_cast<Zero>(any(0, 1));
    settings.gamma = any(5, 40) / 10.0;
    settings.points = {{30, static_cast<double>(any(0, 50))}, {60, static_cast<double>(any(50, 100))}};
    const Panel panel{{Raw{0}, transfer.segments.back().last}, Slider{any(2, 400)}, defaultLuminanceTable(), false};
    return Mapping::make(transfer, settings, panel).value();
}

TEST(Ladder, RisesStrictlyThroughLitValuesAndReachesBothEnds) {
    EXPECT_TRUE(rc::check([] {
        const Transfer transfer = anyTransfer();
        const Ladder ladder = Ladder::make(transfer, 0, {Raw{0}, transfer.segments.back().last}).value();
        std::vector<double> drives;
        for (int rung = 0; rung <= ladder.top().index; ++rung) {
            drives.push_back(transfer.driveAt(ladder.rawAt({rung})));
            RC_ASSERT(ladder.nearest(drives.back() / transfer.fullDrive).index == rung);
        }
        RC_ASSERT(std::ranges::adjacent_find(drives, std::greater_equal{}) == drives.end());
        std::set<int> ends;
        for (const Segment& segment : transfer.segments) {
            ends.insert({segment.firstDrive, segment.lastDrive});
        }
        ends.erase(0);
        RC_ASSERT(std::abs(drives.front() - *ends.begin()) < 0.01);
        RC_ASSERT(std::abs(drives.back() - *ends.rbegin()) < 0.01);
    }));
}

TEST(Ladder, KeepsToTheFloorAndTheAllowedRange) {
    const Transfer transfer = linearTransfer({Raw{0}, Raw{1000}}, false);
    EXPECT_EQ(Ladder::make(transfer, 0.05, {Raw{0}, Raw{1000}})->rawAt({}), Raw{50});
    const Ladder narrow = Ladder::make(transfer, 0.05, {Raw{100}, Raw{300}}).value();
    EXPECT_EQ(narrow.rawAt({}), Raw{100});
    EXPECT_EQ(narrow.rawAt(narrow.top()), Raw{300});
    EXPECT_TRUE(Ladder::make(transfer, 0, {Raw{0}, Raw{0}}).error().badInput);
}

TEST(Mapping, NeverFallsSpansTheLadderAndFindsItsWayBack) {
    EXPECT_TRUE(rc::check([] {
        const Mapping mapping = anyMapping(anyTransfer());
        Rung before;
        for (Slider slider; slider <= mapping.max(); ++slider.value) {
            const Rung rung = mapping.placeOf(slider).rung;
            RC_ASSERT(rung.index >= std::exchange(before, rung).index);
            RC_ASSERT(mapping.placeOf(mapping.sliderOf(Place{rung})).rung.index == rung.index);
            RC_ASSERT(!mapping.placeOf(mapping.sliderOf(Place{rung})).off);
        }
        RC_ASSERT(mapping.placeOf(Slider{0}).rung.index == 0);
        RC_ASSERT(mapping.placeOf(mapping.max()).rung.index == mapping.ladder().top().index);
    }));
}

TEST(Mapping, EveryPressChangesTheLightUntilTheEnd) {
    EXPECT_TRUE(rc::check([] {
        const Mapping mapping = anyMapping(anyTransfer());
        const auto height = [&](Slider slider) {
            return mapping.placeOf(slider).off ? -1 : mapping.placeOf(slider).rung.index;
        };
        const Slider from{any(0, mapping.max().value)};
        RC_ASSERT(height(mapping.step(from, 1)) > height(from) || height(from) == height(mapping.max()));
        RC_ASSERT(height(mapping.step(from, -1)) < height(from) || height(from) == height(Slider{0}));
    }));
}

TEST(Mapping, LightnessFindsTheEvenStepsAmongUnevenLevels) {
    EXPECT_TRUE(rc::check([] {
        // Twenty steps of 3.3 to 4.7 L*, a ratio under 1.5, hidden among other levels.
        std::vector<int> drives;
        double lightness = 100;
        for (int step = 0; step <= 20; ++step) {
            drives.push_back(static_cast<int>(luminanceOf(lightness) * 65535));
            const double size = any(33, 47) / 10.0;
            for (int extra = step < 20 ? any(0, 2) : 0; extra > 0; --extra) {
                drives.push_back(static_cast<int>(luminanceOf(lightness - size * any(1, 9) / 10) * 65535));
            }
            lightness -= size;
        }
        const RawRange range{Raw{0}, Raw{static_cast<int>(drives.size()) - 1}};
        Settings settings;
        settings.kind = Kind::Lightness;
        const Slider max{std::array{255, 1000, 62451}.at(any(0, 2))};
        const auto mapping = Mapping::make(linearTransfer(range, true, drives), settings, {range, max, {}, false});
        const auto at = [&](int step) {
            return lightnessOf(mapping->ladder().driveAt(mapping->placeOf(Slider{(max.value * step + 10) / 20}).rung));
        };
        std::set<double> steps;
        for (int step = 0; step < 20; ++step) {
            steps.insert(at(step + 1) - at(step));
        }
        RC_ASSERT(*steps.rbegin() <= 1.5 * *steps.begin());
    }));
}

Result<Slider> resolve(std::string_view text, int current = 500, int max = 1000) {
    return display::Request::parse(text).and_then([&](const display::Request& request) {
        return request.resolve({Slider{current}, Slider{max}, Slider{current - 7}, Slider{current + 7}});
    });
}

TEST(Request, TakesValuesPercentagesAndKeys) {
    for (const auto& [text, wanted] : {std::pair{"0", 0},
                                       {"1000\n", 1000},
                                       {"40%", 400},
                                       {"12.5%", 125},
                                       {"+5%", 550},
                                       {"-5%", 450},
                                       {"+100", 600},
                                       {"-9999", 0},
                                       {"+200%", 1000},
                                       {"up", 507},
                                       {"down 100", 493},
                                       {"0%", 0}}) {
        EXPECT_EQ(resolve(text).value_or(Slider{-1}).value, wanted) << text;
    }
    EXPECT_EQ(resolve("+1%", 3, 7)->value, 4);
    EXPECT_EQ(display::Request::parse("5 250")->fade(), Millis{250});
}

TEST(Request, RefusesAnythingElse) {
    for (const char* text : {"", " ", "%", "+", "1001", "101%", "1.5", "1e2", "0x10", "nan", "inf%", "--5", "5%%", "UP",
                             "1.2.3%", "5 -1", "5 60001", "5 1 1", "99999999999999999999999"}) {
        const auto result = resolve(text);
        EXPECT_TRUE(!result && result.error().badInput) << text;
    }
}

} // namespace
} // namespace blfs::curve
