#include "backlightfs/daemon/displays/search_on_demand.hpp"
#include "rig.hpp"

#include <gtest/gtest.h>

namespace blfs::daemon {
namespace {

class SearchOnDemandTest : public testing::Test {
protected:
    void ask() {
        search.ask([this] { ++answers; });
    }

    VirtualTime time;
    int searches = 0;
    int answers = 0;
    SearchOnDemand search{time, [this] { ++searches; }};
};

TEST_F(SearchOnDemandTest, ClientsShareOneSearchAndWaitForItsEnd) {
    ask();
    ask();
    EXPECT_EQ(std::pair(searches, answers), std::pair(1, 0));
    search.finish();
    EXPECT_EQ(answers, 2);
    EXPECT_TRUE(time.idle());
}

TEST_F(SearchOnDemandTest, ASearchThatHangsLetsThemGo) {
    ask();
    time.pass(2s);
    EXPECT_EQ(answers, 1);
}

TEST_F(SearchOnDemandTest, AStatusBarCausesFewAndIsForgottenWhenItStops) {
    for (int second = 0; second < 3600; ++second) {
        ask();
        search.finish();
        time.pass(1s);
    }
    EXPECT_EQ(answers, 3600);
    EXPECT_GE(searches, 120);
    EXPECT_LE(searches, 140);
    time.pass(1min);
    searches = 0;
    for (int press = 0; press < 3; ++press) {
        ask();
        search.finish();
        time.pass(1s);
    }
    EXPECT_EQ(searches, 3);
}

} // namespace
} // namespace blfs::daemon
