#include "backlightfs/base/file.hpp"
#include "backlightfs/base/node_format.hpp"
#include "backlightfs/hw/provider.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

namespace blfs::hw {
namespace {

template <typename T>
int codeOf(const Result<T>& result) {
    return result ? 0 : result.error().code;
}

TEST(NodeFormat, PrintsEachConversion) {
    EXPECT_EQ(NodeFormat::parse("%d\n").value().print(255), "255\n");
    EXPECT_EQ(NodeFormat::parse("0x%x").value().print(255), "0xff");
    EXPECT_EQ(NodeFormat::parse("%04x").value().print(255), "00ff");
    EXPECT_EQ(NodeFormat::parse("%3d").value().print(7), "  7");
    EXPECT_EQ(NodeFormat::parse("%2d").value().print(255), "255");
    EXPECT_EQ(NodeFormat::parse("{} %X").value().print(255), "{} FF");
    EXPECT_EQ(NodeFormat::parse("%%set %u%%").value().print(7), "%set 7%");
}

TEST(NodeFormat, RefusesAnythingElse) {
    for (const auto* format : {"", "level", "%", "%d%", "%s", "%n", "%d %d", "%%d", "%999999d"}) {
        EXPECT_EQ(codeOf(NodeFormat::parse(format)), EINVAL) << format;
    }
    EXPECT_EQ(codeOf(NodeFormat::parse("%d" + std::string(300, ' '))), EINVAL);
}

TEST(NodeFormat, ScansItsOwnTextAndBareNumbers) {
    const auto format = NodeFormat::parse("pwm %x;\n").value();
    EXPECT_EQ(format.scan("pwm 10;\n"), 16);
    EXPECT_EQ(format.scan("10\n"), 10);
    EXPECT_EQ(format.scan("0x10\n"), 16);
    for (const auto* text : {"", "pwm", "pwm ;", "-1", "0x-1", "99999999999", "12 monkeys"}) {
        EXPECT_EQ(format.scan(text), std::nullopt) << text;
    }
}

class NodeRoute : public testing::Test {
protected:
    void TearDown() override { unlink(path.c_str()); }

    void put(std::string_view text) const {
        ASSERT_TRUE(openFile(path, O_WRONLY | O_CREAT));
        ASSERT_TRUE(writeAttribute(path, text));
    }

    [[nodiscard]] OpenedRoute open(const std::string& readPath = {}) const {
        Source source;
        source.route = {config::RouteKind::Node, "", path, "0x%x\n", readPath};
        source.nodeRange = {Raw{1}, Raw{255}};
        return providerOf(source.route.kind).open(source, {});
    }

    std::string path = fmt::format("{}backlightfs-node-{}", testing::TempDir(), getpid());
};

TEST_F(NodeRoute, WritesOnlyWhenAskedAndOnlyInRange) {
    put("40");
    const auto route = open().value();
    EXPECT_EQ(codeOf(route->write(Raw{0})), EINVAL);
    EXPECT_EQ(route->readBack().value(), 40);
    ASSERT_TRUE(route->write(Raw{200}));
    EXPECT_EQ(readAttribute(path), "0xc8");
    EXPECT_EQ(route->readBack().value(), 200);
    EXPECT_EQ(route->asFileWrite(Raw{16}), (FileWrite{path, "0x10\n"}));
}

TEST_F(NodeRoute, FailsWhileTheNodeIsMissing) {
    EXPECT_EQ(codeOf(open()), ENOENT);
    put("40");
    const auto route = open().value();
    unlink(path.c_str());
    EXPECT_EQ(codeOf(route->write(Raw{5})), ENOENT);
    put("40");
    EXPECT_TRUE(route->write(Raw{5}));
}

TEST_F(NodeRoute, TrustsAnotherScaleOnlyFromAReadPath) {
    put("65535");
    EXPECT_EQ(codeOf(open().value()->readBack()), ENOTSUP);
    EXPECT_EQ(open(path).value()->readBack().value(), 65535);
}

TEST_F(NodeRoute, RefusesAReadOnlyNodeEvenToRoot) {
    put("40");
    ASSERT_EQ(chmod(path.c_str(), 0444), 0);
    EXPECT_EQ(codeOf(open()), EACCES);
}

} // namespace
} // namespace blfs::hw
