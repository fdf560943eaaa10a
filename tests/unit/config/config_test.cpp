#include "backlightfs/config/config.hpp"
#include "backlightfs/config/rules.hpp"
#include "support.hpp"

#include <random>

namespace blfs::config {
namespace {

using policy::Kind;

Config parsed(const std::string& text) {
    return accepted(parse(text, "c.toml"));
}

std::string repeated(const std::string& part, std::size_t count) {
    std::string text;
    while (count-- > 0) {
        text += part;
    }
    return text;
}

constexpr auto physicalCurve = "lux = [0, 100]\nnits = [5, 300]\npanel_nits = [2, 400]\npanel_output = [0, 1]\n";

TEST(Config, AnEmptyFileGivesTheDefaults) {
    const auto config = parsed("");
    EXPECT_EQ(config.defaults, DisplayConfig{});
    EXPECT_EQ(config.policies, policy::Parameters{});
    EXPECT_EQ(parsed("[adaptive]\nsample_ms = 250").policies, policy::Parameters{});
}

TEST(Config, ADeviceGetsItsOwnKeysOverTheDefaults) {
    const auto config = parsed(R"(
        [device."a.b"]
        curve = "points"
        points = [[50, 20.5]]
        max_brightness = 2147483647
        gamma = 2
        luminance_table = [[2, 14], [98, 247]]
        min_signal = 10
        max_signal = 250
        raw_range = [1, 31]
        hide = true
        dead = false
        follow = "other"
        edid = "DEL-1"
        route = "node"
        path = "/p"
        read_path = "/r"
        format = "100%% %04x"
        [defaults]
        curve = "square"
        policy = "stepped"
        zero = "off"
        floor_percent = 3
        top_percent = 90
        fade_ms = 200.0
        [sensor]
        name = "als"
    )");
    const DisplayConfig expected{
        .curve = {curve::Kind::Points, curve::Zero::Off, 3, 90, 2, {{50, 20.5}}, 2147483647, RawRange{Raw{1}, Raw{31}}},
        .policy = Kind::Stepped,
        .fade = Millis{200},
        .luminanceTable = {{2, 14}, {98, 247}},
        .minSignal = 10,
        .maxSignal = 250,
        .hide = true,
        .dead = false,
        .route = {RouteKind::Node, "", "/p", "100%% %04x", "/r"},
        .follow = "other",
        .edid = "DEL-1"};
    EXPECT_EQ(config.display("a.b"), expected);
    EXPECT_EQ(config.display("other").curve.kind, curve::Kind::Square);
    EXPECT_EQ(config.sensor, "als");
}

TEST(Config, EachPolicyKeyReachesItsOwnField) {
    const auto policies = parsed(R"(
        [adaptive]
        lux = [0, 9]
        output = [0.25, 0.5]
        output_min = 0.1
        output_max = 0.9
        max_gamma = 2
        adjustment = -0.5
        sample_ms = 1
        initial_sample_ms = 2
        brighten_debounce_ms = 3
        darken_debounce_ms = 4
        warmup_ms = 5
        reset_lux_on_wake = false
        ambient_levels = [10]
        ambient_brighten = [1, 2]
        ambient_darken = [0.3, 0.4]
        output_levels = [0.5]
        output_brighten = [3, 4]
        output_darken = [0.5, 0.6]
        short_term_timeout_ms = 6
        ramp_fast = 7
        ramp_slow = 8
        dim_output = 0.2
        doze_output = 0.3
        doze_auto = true
        doze_scale = 0.4
        profiles.video = {scale = 1.5, translate = -0.25}
        high_brightness = {transition = 0.7, min_lux = 9, window_ms = 11, budget_ms = 10}
        [stepped]
        steps = [[1, 2, -1, 4], [5, 6, 3, -1]]
        min_visible_percent = 7
        dim_after_ms = 8
        off_after_ms = 9
        [frontlight]
        mode = "manual"
        manual_percent = 1
        points = [[2, 3]]
        ramp_ms = 4
        hysteresis_percent = 5
        gamma = 6
        on_for_ms = 7
        [learned]
        battery_percent = 70
    )")
                              .policies;
    using namespace std::chrono_literals;
    const policy::Parameters expected{{{0, 9},
                                       {},
                                       {},
                                       {},
                                       {0.25, 0.5},
                                       0.1,
                                       0.9,
                                       2,
                                       -0.5,
                                       1ms,
                                       2ms,
                                       3ms,
                                       4ms,
                                       5ms,
                                       false,
                                       {{10}, {1, 2}, {0.3, 0.4}},
                                       {{0.5}, {3, 4}, {0.5, 0.6}},
                                       6ms,
                                       7,
                                       8,
                                       0.2,
                                       0.3,
                                       true,
                                       0.4,
                                       {{"video", {1.5, -0.25}}},
                                       policy::HighBrightness{0.7, 9, 11ms, 10ms}},
                                      {{{1, 2, -1, 4}, {5, 6, 3, -1}}, 7, 8ms, 9ms},
                                      {policy::FrontlightMode::Manual, 1, {{2, 3}}, 4ms, 5, 6, 7ms},
                                      {70}};
    EXPECT_EQ(policies, expected);

    policy::Parameters copy;
    for (const auto kind : {Kind::Manual, Kind::Adaptive, Kind::Stepped, Kind::Frontlight, Kind::Learned}) {
        copy = accepted(mergeParameters(kind, copy, formatParameters(kind, expected)));
    }
    EXPECT_EQ(copy, expected);
}

TEST(Config, ACurveInNitsWinsWhereItIsValid) {
    const auto both = parsed(std::string{"[adaptive]\noutput = [0, 1]\n"} + physicalCurve);
    EXPECT_THAT(both.policies.adaptive.nits, testing::ElementsAre(5, 300));
    EXPECT_THAT(both.warnings, testing::IsEmpty());

    const auto fallback = parsed("[adaptive]\nlux = [0, 9]\noutput = [0, 1]\nnits = [-1, 5]");
    EXPECT_THAT(fallback.policies.adaptive.nits, testing::IsEmpty());
    EXPECT_THAT(fallback.warnings, testing::ElementsAre(HasSubstr("c.toml:4: [adaptive] using output")));
}

struct Mistake {
    std::string text;
    std::string message;
};

void expectRefused(const std::string& start, const std::vector<Mistake>& mistakes) {
    for (const auto& [text, message] : mistakes) {
        EXPECT_THAT(refusal(parse(start + text, "c.toml")), HasSubstr(message)) << text.substr(0, 200);
    }
}

TEST(Config, NamesTheLineAndTheNearestSpelling) {
    expectRefused("",
                  {
                      {"[defaults]\n\nfade = 1", R"(c.toml:3: [defaults] unknown key "fade"; did you mean "fade_ms"?)"},
                      {"\n[Default]", R"(c.toml:2: unknown table "Default"; did you mean "defaults"?)"},
                      {"[defaults]\ncurve = 'LIGHTNES'",
                       R"(c.toml:2: [defaults] unknown curve "LIGHTNES"; did you mean "lightness"?)"},
                      {"[adaptive]\nlux = [0, 1]\noutptu = [0, 1]", R"(did you mean "output"?)"},
                      {"[adaptive.profiles.a]\nscael = 1", R"(did you mean "scale"?)"},
                      {"[sensor]\nnam = ''", R"(did you mean "name"?)"},
                      {"curve = 'linear'", "put it under [defaults]"},
                      {"[defaults]\nhide = true", "put it under [device.NAME]"},
                      {"[device]\nhide = true", "keys go under [device.NAME]"},
                      {"[[device]]", "single brackets"},
                      {"[defaults]\ncurve = linear", "text goes in quotes"},
                      {"[defaults]\ngamma = 2,5", "decimal point"},
                      {"[device.a]\nhide = True", "lower case"},
                      {"[device.a]\nacpi_path = \"\\_SB\"", "single quotes"},
                      {"[defaults]\ncurve = \u201Clinear\u201D", "c.toml:2: a character that is not ASCII"},
                      {"a = \"\"\"\\\n\u00E9\"\"\"", "write it on one line"},
                      {"a = [[00'\u00D85]]", "c.toml:1: a character that is not ASCII"},
                      {"a = {b = 1.\"\u00E9\"}", "c.toml:1: a character that is not ASCII"},
                      {"a = {b = 1,4k.c='\u00E9'}\n4k.'\u00E9'=[1,'\u00E9']", "unknown"},
                      {"[!]", "c.toml:1: not valid TOML"},
                  });
}

TEST(Config, RefusesADisplayThatCannotRun) {
    expectRefused("[device.a]\n", {
                                      {"gamma = nan", "gamma must be a number from 0.1 to 10, not nan"},
                                      {"floor_percent = inf", "not inf"},
                                      {"fade_ms = 1.5", "whole number"},
                                      {"fade_ms = 1979-05-27", "not a date"},
                                      {"max_brightness = 0", "from 1 to 2147483647"},
                                      {"max_brightness = 2147483648", "from 1 to 2147483647"},
                                      {"curve = 'points'", "needs points"},
                                      {"points = [[5, 1], [5, 2]]", "slider % must rise"},
                                      {"points = [[5, 2], [6, 1]]", "output % must never fall"},
                                      {"points = [[100, 0]]", "dimmest"},
                                      {"points = [1, 2]", "must be 2 numbers"},
                                      {"luminance_table = [[1, 256]]", "signal must be a whole number from 0 to 255"},
                                      {"min_signal = 255", "must be below max_signal"},
                                      {"raw_range = [5, 1]", "must rise"},
                                      {"raw_range = [5]", "two numbers"},
                                      {"follow = 'a'", "itself"},
                                      {"follow = 'b'\n[device.b]\nfollow = 'c'\n[device.c]\nfollow = 'b'", "circle"},
                                      {"follow = '../b'", "must suit a folder"},
                                      {"edid = 'x'\n[device.b]\nedid = 'x'", "same edid"},
                                      {"[device.'..']", "must suit a folder"},
                                      {R"([device."a\nb"])", "must suit a folder"},
                                      {"[device." + repeated("n", 256) + "]", "must suit a folder"},
                                      {"path = '/p'", R"(needs route = "node")"},
                                      {"route = 'acpi_call'", "needs acpi_path"},
                                      {"route = 'acpi_call'\nacpi_path = '\\_SB.LCD 1'", "full ACPI path"},
                                      {"route = 'acpi_call'\nacpi_path = '\\_SB..LCD'", "full ACPI path"},
                                      {"route = 'node'\nraw_range = [0, 1]", "needs path"},
                                      {"route = 'node'\npath = '/p'", "needs raw_range"},
                                      {"route = 'node'\npath = 'p'\nraw_range = [0, 1]", "absolute path"},
                                  });
    for (const auto* format : {"", "%%d", "%s", "%d%d", "%d%", "%-4d", "%99d", "%5%%d", "%ld"}) {
        expectRefused("[device.a]\nroute = 'node'\npath = '/p'\nraw_range = [0, 1]\n",
                      {{fmt::format("format = '{}'", format), "exactly one %d"}});
    }
}

TEST(Config, RefusesAPolicyThatCannotRun) {
    expectRefused(
        "[adaptive]\n",
        {
            {"lux = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]", "lux needs a list of the same length"},
            {"output = [0, 1]", "but have 0 and 2"},
            {"lux = [0]\noutput = [1]", "at least 2"},
            {"lux = [0, 1e-300]\noutput = [0, 1]", "lux must rise"},
            {"lux = [0, 1]\noutput = [1, 0]", "output must never fall"},
            {"lux = [0, 1]\noutput = [0, nan]", "entry 2 is nan"},
            {"lux = [0, '1']", "only numbers"},
            {"lux = [0, 1]\nnits = [1, 2]", "panel_nits and panel_output need"},
            {"lux = [0, 1]\nnits = [1, 2]\npanel_nits = [1, 2]\npanel_output = [1, 1]", "panel_output must rise"},
            {"sample_ms = 0", "from 1 to"},
            {"output_min = 0.6\noutput_max = 0.5", "must not be above"},
            {"ambient_levels = [10]", "one entry more"},
            {"output_darken = []", "one entry more"},
            {"ramp_slow = 1e-300", "at least 0.001"},
            {"profiles.a.scale = 3", "from 0.5 to 2"},
            {"profiles.''.scale = 1", "a profile's name"},
            {"high_brightness.window_ms = 1", "must not be above window_ms"},
            {"[stepped]\nsteps = []", "needs a first step"},
            {"[stepped]\nsteps = [[50, 50, -1, 9]]", "last step"},
            {"[stepped]\nsteps = [[0, 50, -1, -1]]", "AC percent must be"},
            {"[stepped]\nsteps = [[9, 9, -1, 5], [9, 9, 7, 6], [9, 9, 5, -1]]", "must be below lux up"},
            {"[frontlight]\npoints = []", "at least one"},
            {"[frontlight]\npoints = [[2, 0], [1, 0]]", "lux must rise"},
        });
}

TEST(Config, NamesTheLineOfABadRow) {
    expectRefused(
        "", {
                {"[frontlight]\npoints = [\n[2, 0],\n[1, 0]]", ":4: [frontlight] in points, lux must rise"},
                {"[schedule]\npoints = [\n['7:00', 5],\n['8:00', 500]]", ":4: [schedule] in points, percent must be"},
                {"[schedule]\npoints = [\n['7:00', 5],\n[8, 50]]",
                 ":4: [schedule] each entry of points must be [\"time\", percent], with the quotes"},
            });
}

TEST(Config, RefusesWhatIsPastItsLimits) {
    expectRefused("",
                  {
                      {repeated("#", maxConfigBytes + 1), "larger than the limit"},
                      {"a = " + repeated("[", 100000), "nested deeper"},
                      {"a = " + repeated("{a=", 50000), "nested deeper"},
                      {repeated("a.", 100000) + "a = 1", "nested deeper"},
                      {"[" + repeated("'a'.", 50000) + "a]", "nested deeper"},
                      {"b = '''x''''\n" + repeated("a.", 100000) + "a = 1", "nested deeper"},
                      {"[adaptive]\nlux = [" + repeated("1.5,", maxListLength + 1) + "]", "more than the limit of 256"},
                  });
    const std::string busy = repeated("[.", 20);
    EXPECT_EQ(parsed("# " + busy + "\n[sensor]\nname = \"\\\"" + busy + "\"").sensor, '"' + busy);
}

TEST(Parameters, AWriteChangesOnlyItsKeys) {
    const auto current = parsed(std::string{"[adaptive]\n"} + physicalCurve).policies;
    auto expected = current;
    expected.adaptive.sample = Millis{9};
    EXPECT_EQ(accepted(mergeParameters(Kind::Adaptive, current, "sample_ms = 9\n")), expected);
    EXPECT_EQ(accepted(mergeParameters(Kind::Adaptive, current, "[adaptive]\nsample_ms = 9")), expected);
    EXPECT_THAT(accepted(mergeParameters(Kind::Adaptive, current, "output = [0, 1]")).adaptive.nits,
                testing::IsEmpty());

    EXPECT_THAT(refusal(mergeParameters(Kind::Adaptive, current, "lux = [0, 1, 2]")), HasSubstr("but have 3 and 2"));
    EXPECT_THAT(refusal(mergeParameters(Kind::Adaptive, {}, "nits = [1, 2]")), HasSubstr("but have 11 and 2"));
    EXPECT_THAT(refusal(mergeParameters(Kind::Adaptive, {}, "[stepped]")), HasSubstr("not the running policy"));
    EXPECT_THAT(refusal(mergeParameters(Kind::Stepped, {}, "a = 1\n[stepped]")), HasSubstr("outside [stepped]"));
    EXPECT_THAT(refusal(mergeParameters(Kind::Manual, {}, "gamma = 2")), HasSubstr("has no keys"));
}

TEST(Parameters, TheLargestTableFitsAndReadsBackExactly) {
    std::mt19937 random{1};
    // Small numbers with every digit in use are the longest to write.
    const auto rising = [&](std::size_t count) {
        std::vector<double> numbers(count);
        double sum = 0;
        for (double& number : numbers) {
            number = sum += std::uniform_real_distribution{1e-8, 1e-7}(random);
        }
        return numbers;
    };
    policy::Parameters largest;
    auto& adaptive = largest.adaptive;
    adaptive.output.clear();
    for (auto* list : {&adaptive.lux, &adaptive.nits, &adaptive.panelNits, &adaptive.panelOutput}) {
        *list = rising(maxListLength);
    }
    adaptive.ambientHysteresis = adaptive.outputHysteresis = {rising(63), rising(64), rising(64)};
    for (int i = 10; i < 74; ++i) {
        adaptive.profiles[repeated("\"", 62) + std::to_string(i)] = {1 + rising(1)[0], -rising(1)[0]};
    }
    const std::string text = formatParameters(Kind::Adaptive, largest);
    EXPECT_LT(text.size(), maxParametersBytes * 9 / 10);
    EXPECT_EQ(accepted(mergeParameters(Kind::Adaptive, {}, text)), largest);
    EXPECT_EQ(parsed(text).policies, largest);
    EXPECT_THAT(refusal(mergeParameters(Kind::Adaptive, largest, "[profiles.more]")), HasSubstr("limit of 64"));
}

} // namespace
} // namespace blfs::config
