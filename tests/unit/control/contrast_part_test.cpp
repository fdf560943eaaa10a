// The slider of a monitor whose lowest part is contrast.
#include "backlightfs/daemon/control/display_setup.hpp"
#include "backlightfs/display/contrast_part.hpp"

#include <gtest/gtest.h>

#include <random>

namespace blfs::daemon {
namespace {

curve::Mapping monitorsMapping(int max, const std::string& keys, bool hasContrast) {
    hw::Source source;
    source.traits = hw::asMonitor({});
    const hw::RawLevels levels{Raw{0}, Raw{max}, true};
    display::DriverModel model;
    model.transfer = curve::linearTransfer({levels.minRaw, levels.maxRaw}, true);
    model.hasContrast = hasContrast;
    const auto config = config::parse("[device.monitor]\n" + keys, "test").value();
    return display::makeMapping(source, levels, config.display("monitor"), model).value();
}

TEST(ContrastPart, TheSliderKeepsItsLengthAndEndsOnlyRisesAndLeavesThePartWhereItShould) {
    const std::array<std::string, 6> curves{"",
                                            "curve = 'linear'",
                                            "curve = 'gamma'",
                                            "curve = 'lightness'",
                                            "curve = 'square'",
                                            "curve = 'points'\npoints = [[0, 10], [50, 20], [100, 80]]"};
    const std::array<std::string, 5> others{"", "raw_range = [2, 31]", "floor_percent = 20", "max_brightness = 255",
                                            "zero = 'off'"};
    std::mt19937 random{1};
    for (int story = 0; story < 300; ++story) {
        const int max = std::array{10, 50, 100, 255, 7000}.at(random() % 5);
        const auto percent = static_cast<int>(1 + random() % 90);
        const std::string keys = fmt::format("contrast_below_percent = {}\n{}\n{}\n", percent, curves.at(story % 6),
                                             others.at(random() % 5));
        SCOPED_TRACE(fmt::format("max {}\n{}", max, keys));
        const curve::Mapping plain = monitorsMapping(max, keys, false);
        const curve::Mapping mapping = monitorsMapping(max, keys, true);
        const int length = plain.max().value;
        const auto rawAt = [](const curve::Mapping& on, int slider) {
            return on.rawOf({on.placeOf(Slider{slider}).rung});
        };
        ASSERT_EQ(mapping.max(), plain.max());
        ASSERT_TRUE(mapping.kind() == plain.kind() || max < 100 || story % 6 > 1 || plain.ladder().top().index < 50);
        ASSERT_EQ(rawAt(mapping, 0), hw::rawBelow(rawAt(plain, 0), hw::contrastSteps));
        ASSERT_EQ(rawAt(mapping, length), rawAt(plain, length));
        const double slack = 1 + 100.0 / length;
        for (int slider = 1; slider <= length; ++slider) {
            const Raw raw = rawAt(mapping, slider);
            const double past = 100.0 * slider / length - percent;
            ASSERT_GE(raw, rawAt(mapping, slider - 1)) << slider;
            ASSERT_TRUE(past < slack || hw::depthOf(raw) == 0) << slider;
            ASSERT_TRUE(past > -slack || hw::brightnessOf(raw) == rawAt(plain, 0)) << slider;
        }
    }
}

TEST(ContrastPart, ADepthIsKeptOnAnotherRangeAndIsTheLeastBrightnessWithoutThePart) {
    const auto movedTo = [](const std::string& keys) {
        const curve::Mapping mapping = monitorsMapping(100, "contrast_below_percent = 30\n" + keys, true);
        return mapping.rawOf(display::placeOn(mapping, hw::rawBelow(Raw{5}, 40)));
    };
    EXPECT_EQ(movedTo("raw_range = [1, 31]"), hw::rawBelow(Raw{1}, 40));
    EXPECT_EQ(movedTo("raw_range = [1, 31]\ncurve = 'passthrough'"), Raw{1});
}

} // namespace
} // namespace blfs::daemon
