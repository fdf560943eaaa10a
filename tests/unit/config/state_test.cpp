#include "backlightfs/base/file.hpp"
#include "backlightfs/config/record_format.hpp"
#include "backlightfs/config/state.hpp"
#include "backlightfs/config/state_format.hpp"
#include "support.hpp"

#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <random>

namespace blfs::config {
namespace {

namespace fs = std::filesystem;
using Access = StateStore::Access;
using testing::ElementsAre;
using testing::EndsWith;

class State : public testing::Test {
protected:
    static std::string makeRoot() {
        std::string path = testing::TempDir() + "backlightfs-state-XXXXXX";
        return mkdtemp(path.data());
    }

    void TearDown() override { fs::remove_all(root); }

    [[nodiscard]] std::string onlyFile() const { return folder + "/" + listFolder(folder).at(0); }

    // Returns the child's process id.
    static pid_t inChild(auto work) {
        const pid_t child = fork();
        if (child == 0) {
            _exit(work() ? 0 : 1);
        }
        return child;
    }

    std::string root = makeRoot();
    std::string folder = root + "/lib/state";
    StateStore store{folder, Access::ReadWrite};
    TransferKey key{"amdgpu_bl0", "6.16.0+1", 62451, "pwm"};
    StoredTransfer stored{{"measured",
                           {{Raw{0}, Raw{235}, 6023, 6241}, {Raw{236}, Raw{62451}, 3309, 62596}},
                           65535,
                           curve::ReadBackScale{3084, 65535, 65535},
                           curve::LuminanceTable{12, 255, {{2, 14}, {98, 247}}}},
                          true};
    policy::AdaptivePreferences learned{-0.125, policy::UserPoint{Lux{320.5}, Output{0.1 + 0.2}}};
};

TEST_F(State, FilesOfVersionOneStillOpen) {
    using policy::Standing;
    const StateStore fixtures{FIXTURES, Access::ReadOnly};
    EXPECT_EQ(fixtures.loadTransfer(key), stored);

    const RecordBook book = fixtures.loadRecords("5c1f0a52");
    const Record& panel = book.unclaimed.at("amdgpu_bl0");
    const policy::LearnedPreferences taught{0.25,
                                            {{Lux{20}, Output{0.08}, Standing::Confirmed},
                                             {Lux{2000.5}, Output{0.5}, Standing::New},
                                             {Lux{3}, Output{0.001}, Standing::Doubtful}}};
    EXPECT_EQ(panel.memory.preferences, (policy::Preferences{learned, taught}));
    EXPECT_THAT(panel.pauses, ElementsAre(Pause{1800000000.5, 0, 0}, Pause{0, 4321, 987654}));
    EXPECT_EQ(panel.saved.at(""), (SavedSlider{Slider{1200}, Slider{62451}}));
    EXPECT_EQ(book.unclaimed.at("DEL-A0B1-12345").lastWrite, (LastWrite{Raw{30}, true}));
    EXPECT_EQ(book.unclaimed.at("DEL-A0B1-12345").match, (Match{"amdgpu_bl0", -0.25}));
    EXPECT_EQ(fixtures.loadRecords("another").unclaimed.at("amdgpu_bl0").pauses.size(), 1U);
}

TEST_F(State, FilesOfVersionTwoStillOpen) {
    const Record panel =
        StateStore{FIXTURES, Access::ReadOnly}.loadRecords("5c1f0a52").records.at("amdgpu_bl-backlight");
    EXPECT_EQ(panel.memory.preferences.learned->lessons.size(), 1U);
    EXPECT_THAT(panel.calledBy, ElementsAre("amdgpu_bl0"));
    EXPECT_EQ(panel.memory.screen, policy::Screen::Dim);
    EXPECT_EQ(panel.curve->value, curve::Kind::Square);
    EXPECT_TRUE(panel.saved.contains("") && panel.level && panel.memory.overrides.level && panel.tuning);
}

TEST_F(State, ARecordLoadsWholeAndANewBootKeepsOnlyWhatLasts) {
    Record record;
    record.role = Role::OtherDisplay;
    record.lastSeen = {"model", "place", "connector", "name"};
    record.edid = "DEL-A0B1-1";
    record.measuredAs = "amdgpu_bl0";
    record.calledBy = {"a \"b\"", "c"};
    record.match = {"leader", -0.25};
    record.saved = {{"", {Slider{3}, Slider{7}}}, {"a \"film\"", {Slider{1}, Slider{7}}}};
    record.settings = {{"policy", "\"schedule\""}};
    record.level = {Raw{30}, Raw{100}, 10};
    record.lastWrite = {Raw{10}, true};
    record.wasSetHere = true;
    record.pauses = {{1800000000.5, 0, 0}};
    record.memory.preferences = {learned, policy::LearnedPreferences{0.5, {{Lux{20}, Output{0.08}}}}};
    Record lasting = record;
    lasting.boot = "second";
    lasting.unseenThisBoot = true;

    record.boot = "first";
    record.pauses.push_back({0, 4321, 987654});
    record.shift = 0.125;
    record.policy = {policy::Kind::Schedule, policy::Kind::Auto};
    record.curve = {curve::Kind::Square, curve::Kind::Linear};
    record.tuning = {policy::Kind::Stepped, {"[stepped]\nx = 1\n", "[stepped]\n"}};
    record.memory = {record.memory.preferences,
                     "night",
                     policy::Screen::Dim,
                     policy::Kind::Learned,
                     {policy::Written{{Output{0.3}}, Lux{5}, std::chrono::days{40}, policy::Power::Battery},
                      policy::Lighting{Output{0.01}}, policy::Lighting{Output{0}, true}}};
    ASSERT_TRUE(store.saveRecord("light", record));
    EXPECT_EQ(store.loadRecords("first").records.at("light"), record);
    EXPECT_EQ(store.loadRecords("second").records.at("light"), lasting);
}

TEST_F(State, FilesOfVersionOneGoOnlyOnceTheirRecordIsSaved) {
    fs::create_directories(folder);
    fs::copy(std::string{FIXTURES} + "/amdgpu_bl0.lessons.toml", folder);
    Record record = store.loadRecords("").unclaimed.at("amdgpu_bl0");
    record.shift = 9;
    EXPECT_FALSE(store.saveRecord("panel", record));
    EXPECT_THAT(listFolder(folder), ElementsAre("amdgpu_bl0.lessons.toml"));
    record.shift = 0;
    EXPECT_TRUE(store.saveRecord("panel", record));
    EXPECT_THAT(listFolder(folder), ElementsAre("panel.light.toml"));
}

TEST_F(State, LessonsOutOfRangeOrCutShortAreRefused) {
    const std::string head = "version = 1\nadjustment = 0\n";
    std::string many = "lessons = [";
    for (int i = 0; i <= 64; ++i) {
        many += "[1, 0.5, 0],";
    }
    for (const std::string& rest : {std::string{}, many + "]", std::string{"lessons = [[1, 1.5, 0]]"},
                                    std::string{"lessons = [[-1, 0.5, 0]]"}, std::string{"lessons = [[1, 0.5, 3]]"},
                                    std::string{"lessons = [[1, nan, 0]]"}, std::string{"lessons = [[1, 0.5"}}) {
        EXPECT_FALSE(parseVersion1(head + rest, "state", "lessons", {})) << rest;
    }
    EXPECT_TRUE(parseVersion1(head + "lessons = []", "state", "lessons", {}));
}

TEST_F(State, WhatIsSavedLoadsAndEveryoneMayReadIt) {
    EXPECT_EQ(store.loadTransfer(key), std::nullopt);
    stored.transfer = {"many", {}, 65535, {}, {}};
    for (int i = 0; i < 8000; ++i) {
        stored.transfer.segments.push_back({Raw{7 * i}, Raw{7 * i + 5}, 8 * i, 8 * i + 3});
    }
    const mode_t mask = umask(077);
    EXPECT_TRUE(store.saveTransfer(key, stored));
    umask(mask);
    EXPECT_EQ(store.loadTransfer(key), stored);
    EXPECT_EQ(fs::status(root + "/lib").permissions(), fs::perms{0755});
    EXPECT_EQ(fs::status(folder).permissions(), fs::perms{0755});
    EXPECT_EQ(fs::status(onlyFile()).permissions(), fs::perms{0644});
}

TEST_F(State, WhatReadBackHasShownIsKeptUntilItIsWithdrawn) {
    const std::vector<RawRange> ranges{{Raw{5}, Raw{5}}, {Raw{900}, Raw{62451}}};
    stored.complete = false;
    ASSERT_TRUE(store.saveTransfer(key, stored));
    ASSERT_TRUE(store.saveUnusable(key, ranges));
    EXPECT_FALSE(store.saveUnusable(key, {{Raw{6}, Raw{5}}}));
    EXPECT_FALSE(store.saveUnusable(key, std::vector<RawRange>(mostUnusableRanges + 1)));
    EXPECT_EQ(store.loadTransfer(key), stored);
    EXPECT_EQ(store.loadUnusable(key), ranges);
    store.forgetTransfer(key);
    ASSERT_TRUE(store.saveUnusable(key, {}));
    EXPECT_EQ(store.loadTransfer(key), std::nullopt);
    EXPECT_TRUE(store.loadUnusable(key).empty());
}

TEST_F(State, AnyDeviceNameStaysInTheFolderAndApartFromOthers) {
    const std::vector<std::string> names{
        "../x", "..%2Fx", "", "a\"\n\xFF", std::string(255, '/'), std::string(254, '/')};
    for (const auto& name : names) {
        key.device = name;
        stored.transfer.fullDrive = 65535 + static_cast<int>(name.size());
        ASSERT_TRUE(store.saveTransfer(key, stored));
        ASSERT_TRUE(store.saveRecord(name, {}));
        EXPECT_EQ(store.loadTransfer(key), stored);
    }
    EXPECT_EQ(listFolder(folder).size(), 2 * names.size());
}

TEST_F(State, KeepsTheNewestKernelsSideBySide) {
    const auto kernel = [&](int number) { return TransferKey{key.device, std::to_string(number), key.maxRaw, ""}; };
    ASSERT_TRUE(store.saveTransfer(kernel(0), stored));
    fs::last_write_time(onlyFile(), fs::last_write_time(onlyFile()) - std::chrono::hours{1});
    ASSERT_TRUE(store.saveTransfer({"other", "0", key.maxRaw, ""}, stored));
    for (int number = 1; number <= 16; ++number) {
        ASSERT_TRUE(store.saveTransfer(kernel(number), stored));
    }
    for (int number = 0; number <= 16; ++number) {
        EXPECT_EQ(store.loadTransfer(kernel(number)).has_value(), number > 0) << number;
    }
    EXPECT_EQ(listFolder(folder).size(), 17U);
}

TEST_F(State, ADamagedFileIsSetAsideUnlessTheStoreIsReadOnly) {
    ASSERT_TRUE(store.saveTransfer(key, stored));
    fs::resize_file(onlyFile(), 100);
    const StateStore readOnly{folder, Access::ReadOnly};
    EXPECT_EQ(readOnly.loadTransfer(key), std::nullopt);
    EXPECT_FALSE(readOnly.saveTransfer(key, stored));
    EXPECT_THAT(listFolder(folder), ElementsAre(EndsWith(".toml")));
    EXPECT_EQ(store.loadTransfer(key), std::nullopt);
    EXPECT_THAT(listFolder(folder), ElementsAre(EndsWith(".damaged")));
}

TEST_F(State, NoDamageGetsPastTheParser) {
    const std::string text = formatTransfer(key, stored);
    for (std::size_t length = 0; length + 1 < text.size(); ++length) {
        EXPECT_FALSE(parseTransfer(text.substr(0, length), "f", key)) << length;
    }
    for (const auto& [good, bad, message] :
         std::vector<std::array<std::string, 3>>{{"236 62451", "235 62451", "out of order"},
                                                 {"236 62451", "236 62452", "outside 0 to 62451"},
                                                 {"0 235", "-1 235", "outside 0 to 62451"},
                                                 {"236 62451", "236 200", "out of order"},
                                                 {"6023", "-1", "drive below 0"},
                                                 {"62596", "625960", "far above"},
                                                 {" 6241", "", "four whole numbers"},
                                                 {"6023 6241\n236 62451 3309 62596", "0 0", "no segment is lit"},
                                                 {"drive_at_zero = 3084", "drive_at_zero = 65535", "must be above"},
                                                 {"\ntop = 65535", "\ntop = 0", "top must be"},
                                                 {"min_signal = 12", "min_signal = 255", "must be below"},
                                                 {"pwm", "aux", "another device"}}) {
        EXPECT_THAT(refusal(parseTransfer(std::string{text}.replace(text.find(good), good.size(), bad), "f", key)),
                    HasSubstr(message));
    }
    EXPECT_THAT(refusal(parseVersion1("version = 1\nadjustment = nan", "f", "learned", {})), HasSubstr("from -1 to 1"));
    EXPECT_THAT(refusal(parseVersion1("version = 1\nadjustment = 0\n[point]\nlux = 1", "f", "learned", {})),
                HasSubstr("output is missing"));
}

TEST_F(State, AFileOfALaterFormatIsLeftAlone) {
    ASSERT_TRUE(store.saveRecord("a", {}));
    const std::string later = "version = 3\nsomething else entirely\n";
    std::ofstream{onlyFile()} << later;
    EXPECT_FALSE(store.loadRecords("").records.contains("a"));
    EXPECT_FALSE(store.saveRecord("a", {}));
    EXPECT_EQ(readFile(folder + "/a.light.toml", 100).value_or(""), later);
}

TEST_F(State, AFailedSaveLosesNothing) {
    ASSERT_TRUE(store.saveTransfer(key, stored));
    EXPECT_FALSE(store.saveTransfer(key, {}));
    int status = -1;
    const pid_t child = inChild([&] {
        const rlimit full{50, 50};
        std::signal(SIGXFSZ, SIG_IGN);
        setrlimit(RLIMIT_FSIZE, &full);
        const auto saved = store.saveTransfer(key, {stored.transfer, false});
        return !saved && saved.error().code == EFBIG;
    });
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0);
    EXPECT_EQ(store.loadTransfer(key), stored);
    EXPECT_EQ(listFolder(folder).size(), 1U);
}

TEST_F(State, KillingTheWriterLeavesAWholeFileAndNoGrowingLitter) {
    ASSERT_TRUE(store.saveTransfer(key, stored));
    std::mt19937 random{1};
    for (int round = 0; round < 50; ++round) {
        const pid_t child = inChild([&] {
            while (store.saveTransfer(key, stored)) {
            }
            return false;
        });
        ASSERT_GT(child, 0);
        usleep(static_cast<useconds_t>(random() % 5000)); // Picks the moment; waits for nothing.
        kill(child, SIGKILL);
        waitpid(child, nullptr, 0);
        ASSERT_EQ(store.loadTransfer(key), stored);
        ASSERT_LE(listFolder(folder).size(), 2U);
    }
    ASSERT_TRUE(store.saveTransfer(key, stored));
    EXPECT_EQ(listFolder(folder).size(), 1U);
}

} // namespace
} // namespace blfs::config
