// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"
#include "tools/capture/archive.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>

namespace serialcam::test {
namespace {

using service::Day;
using service::Stamp;
namespace fs = std::filesystem;

TEST(Quantities, AreUnderstoodOrRefusedAndNeverMisread)
{
    for (const auto* const text : {"10m", "10 min", " 600s ", "10 Minutes", "9m60s", "600000ms"}) {
        EXPECT_EQ(service::parse_interval(text), 10min) << text;
    }
    EXPECT_EQ(service::parse_interval("1.5h"), 90min);
    for (const auto* const text :
         {"", "0", "0s", "10", "10M", "10MS", "-1m", "1e3s", "1,5h", "1h30", "10m10m", "1.000s",
          "1..5s", "m", "1mo", "400d", "1ms", "0x10s"}) {
        EXPECT_THROW(service::parse_interval(text), Error) << text;
    }
    for (const auto* const text : {"20G", "20 GB", "20g", "20000M", "0.02T"}) {
        EXPECT_EQ(service::parse_retention(text).bytes, 20'000'000'000) << text;
        EXPECT_FALSE(service::parse_retention(text).age) << text;
    }
    EXPECT_EQ(service::parse_retention("1 GiB").bytes, 1 << 30);
    for (const auto* const text : {"500M,30d", "30 days 500 MB", "30d, 500M"}) {
        EXPECT_EQ(service::parse_retention(text).bytes, 500'000'000) << text;
        EXPECT_EQ(service::parse_retention(text).age, Day{30}) << text;
    }
    for (const auto* const text : {"", "20", "0G", "0d", "500m", "1,5G", "1.000M", "1G,2G", "1d12h",
                                   "6 months", "20%", "99999999999T", "-1G"}) {
        EXPECT_THROW(service::parse_retention(text), Error) << text;
    }
}

class SavedFolder : public testing::Test {
protected:
    /// Starts anew, as after a restart. An empty `keep` is no limit.
    void start(const std::string& keep)
    {
        archive.emplace(path, false,
                        keep.empty() ? std::nullopt : std::optional{service::parse_retention(keep)},
                        [](const std::string& text) { ADD_FAILURE() << text; });
    }
    /// Lets `time` pass before each picture of 1000 bytes.
    void save(int count, Stamp time = 1h)
    {
        for (int i = 0; i < count; ++i) {
            now = {now.wall + time, now.steady + time};
            saved.push_back(archive->save(Bytes(1000, saved.size()), now.wall, now, {}));
        }
    }
    [[nodiscard]] std::set<std::string> files() const
    {
        std::set<std::string> names;
        for (const auto& entry : fs::recursive_directory_iterator{path}) {
            if (!entry.is_directory() && entry.path().filename() != ".serialcam-clock") {
                names.insert(entry.path().lexically_relative(path));
            }
        }
        return names;
    }
    [[nodiscard]] std::set<std::string> newest(int count) const
    {
        return {saved.end() - count, saved.end()};
    }
    void put(const std::string& name) const
    {
        fs::create_directories(fs::path{path + "/" + name}.parent_path());
        std::ofstream{path + "/" + name} << std::string(5000, 'x');
    }

    Folder scratch;
    std::string path = scratch / "pictures";
    /// 2026-12-24, at 09:10:00.042 UTC.
    service::Moment now{Stamp{1'798'103'400'042}, Time{1h}};
    std::optional<service::Archive> archive;
    std::vector<std::string> saved;
};

TEST_F(SavedFolder, NamesAreTheTimeInUtcAndNoneIsOverwritten)
{
    start("");
    save(1);
    save(1, 0s);
    now.wall = Day{20812} - 1ms;
    save(2, 0s);
    EXPECT_EQ(saved, (std::vector<std::string>{"2026-12-24/20261224T101000.042Z.jpg",
                                               "2026-12-24/20261224T101000.043Z.jpg",
                                               "2026-12-24/20261224T235959.999Z.jpg",
                                               "2026-12-25/20261225T000000.000Z.jpg"}));
    for (std::size_t i = 0; i < saved.size(); ++i) {
        EXPECT_EQ(read_file(path + "/" + saved[i]), Bytes(1000, i));
    }
}

TEST_F(SavedFolder, TheOldestGoFirstThroughRestartsAndWithoutALimitNoneGoes)
{
    start("");
    save(100);
    EXPECT_EQ(files(), newest(100));
    for (int run = 0; run < 3; ++run) {
        start("30.5K");
        save(1 + 20 * run);
        EXPECT_EQ(files(), newest(30));
    }
    EXPECT_FALSE(fs::exists(path + "/2026-12-24"));
    start("30K,10h");
    save(1);
    EXPECT_EQ(files(), newest(11));
    EXPECT_FALSE(fs::exists(path + "/.serialcam-clock"));
    now = {now.wall + 11h, now.steady + 11h};
    archive->tidy(now, {});
    EXPECT_TRUE(files().empty());
}

TEST_F(SavedFolder, RemovesOnlyItsOwnNamesAndFollowsNoLink)
{
    std::set<std::string> others{"notes.txt",
                                 "20200101T000000.000Z.jpg",
                                 "2020-01-01/holiday.jpg",
                                 "2020-01-01/20200101T000000.000Z.jpg.bak",
                                 "2020-01-01/20200102T000000.000Z.jpg",
                                 "2020-01-01/20200101T250000.000Z.jpg",
                                 "2020-02-30/20200230T000000.000Z.jpg",
                                 "2020-01-01/20200101T000001.000Z.jpg/inside",
                                 "best/20200103T000000.000Z.jpg"};
    std::ranges::for_each(others, [this](const std::string& name) { put(name); });
    fs::create_directory_symlink("best", path + "/2020-01-03");
    fs::create_symlink("../notes.txt", path + "/2020-01-01/20200101T000002.000Z.jpg");
    others.insert("2020-01-01/20200101T000002.000Z.jpg");
    put("2020-01-01/20200101T000003.000Z.jpg");
    start("3K");
    save(5);
    others.merge(newest(3));
    EXPECT_EQ(files(), others);

    fs::create_directory_symlink("best", path + "/2026-12-25");
    EXPECT_THROW(save(1, 24h), Error);
}

TEST_F(SavedFolder, PicturesThatSomebodyTakesAwayMakeRoom)
{
    start("100K");
    save(100);
    EXPECT_EQ(fs::remove_all(path + "/2026-12-26"), 25U);
    save(24);
    EXPECT_TRUE(files().contains(saved.front()));
    fs::remove(path + "/" + saved[20]);
    save(1);
    EXPECT_TRUE(files().contains(saved.front()));
    save(1);
    EXPECT_FALSE(files().contains(saved.front()));
    EXPECT_EQ(files().size(), 100U);
}

class ClockJump : public SavedFolder,
                  public testing::WithParamInterface<std::tuple<std::string, int, bool>> {};

INSTANTIATE_TEST_SUITE_P(SavedFolder, ClockJump,
                         testing::Combine(testing::Values("49K", "2d"),
                                          testing::Values(365, -365, -20000, -10),
                                          testing::Bool()));

TEST_P(ClockJump, ThePicturesThatStayAreReallyTheNewest)
{
    const auto keep = std::get<std::string>(GetParam());
    const Day jump{std::get<int>(GetParam())};
    const bool restarts = std::get<bool>(GetParam());
    const auto save_and_check = [&](int count) {
        for (int i = 0; i < count; ++i) {
            if (restarts && i % 7 == 0) {
                start(keep);
            }
            save(1);
            // The hour before each of the two jumps is not counted towards the age.
            const auto kept = files();
            ASSERT_GE(kept.size(), 49U) << saved.back();
            ASSERT_LE(kept.size(), 51U) << saved.back();
            ASSERT_EQ(kept, newest(static_cast<int>(kept.size())));
        }
    };
    start(keep);
    save(60);
    now.wall += jump;
    save_and_check(20);
    now.wall -= jump;
    save_and_check(60);
    EXPECT_FALSE(fs::exists(path + "/.serialcam-clock"));
}

TEST_F(SavedFolder, AFolderThatIsGoneIsNotMadeAgain)
{
    start("2K");
    save(2);
    fs::rename(path, scratch / "away");
    EXPECT_THROW(save(1), Error);
    EXPECT_FALSE(fs::exists(path));
    fs::rename(scratch / "away", path);
    save(1);
    EXPECT_EQ(files(), newest(2));
}

}  // namespace
}  // namespace serialcam::test
