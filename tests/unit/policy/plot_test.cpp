#include "backlightfs/cli/tuning/plot.hpp"

#include <gmock/gmock.h>

namespace blfs::cli {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Plot, OutsideTextStaysText) {
    const Chart chart{"<script>", "a&b\x01", "caf\xe9", {{"caf\u00e9 \"1\"", {{0, 0}, {1, 1}}}}};
    const std::string svg = plotSvg({chart}, Layout::SideBySide);
    EXPECT_THAT(svg, Not(HasSubstr("<script")));
    for (const char* text : {">&#60;script&#62;<", ">a&#38;b?<", ">caf?<", ">caf\u00e9 &#34;1&#34;<"}) {
        EXPECT_THAT(svg, HasSubstr(text));
    }
}

} // namespace
} // namespace blfs::cli
