// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/jpeg.hpp"
#include "protocol/image/scan.hpp"
#include "protocol/sim/test_card.hpp"
#include "tests/support/process.hpp"

#include <random>

namespace serialcam::test {
namespace {

bool passes(Bytes jpeg)
{
    return trim_and_check_jpeg(jpeg).has_value();
}

Bytes without(Bytes jpeg, std::size_t from, std::size_t to)
{
    jpeg.erase(jpeg.begin() + std::ptrdiff_t(from), jpeg.begin() + std::ptrdiff_t(to));
    return jpeg;
}

/// The parameter is a real camera's file, or libjpeg-turbo's restart interval for our own card.
class Scan : public testing::TestWithParam<std::string> {
protected:
    void SetUp() override
    {
        if (GetParam().ends_with(".jpg")) {
            jpeg = read_file(real_picture(GetParam()));
        } else {
            const Format card{Encoding::jpeg, 160, 120};
            g_setenv("TJ_RESTART", GetParam().c_str(), TRUE);
            jpeg = encode_rgb(sim::draw_card(card, {}, "7").rgb, card, 85, Chroma::half_width);
            g_unsetenv("TJ_RESTART");
        }
        if (jpeg.empty()) {
            GTEST_SKIP() << "The real cameras' pictures are not here.";
        }
        ASSERT_TRUE(trim_and_check_jpeg(jpeg));
        start = find(jpeg, hex("FF DA 00 0C")).value() + 14;
        end = as_text(jpeg).find_last_not_of('\xFF', jpeg.size() - 2) + 1;
        for (auto at = start; at < end; ++at) {
            if (jpeg[at] == 0xFF && jpeg[at + 1] / 8 == 0xD0 / 8) {
                restarts.push_back(at);
            }
        }
        ASSERT_EQ(restarts.empty(), GetParam() == "0" || GetParam().starts_with("arducam"));
    }

    [[nodiscard]] std::size_t stride() const { return (end - start) / 300; }

    Bytes jpeg;
    /// Of the coded data.
    std::size_t start = 0;
    std::size_t end = 0;
    std::vector<std::size_t> restarts;
};
INSTANTIATE_TEST_SUITE_P(Jpeg, Scan,
                         testing::Values("0", "1", "3B", "vc0706-320x240.jpg",
                                         "arducam-mega-640x480.jpg"));

TEST_P(Scan, APictureCutShortIsRefusedThoughItHasItsEndMarker)
{
    for (auto at = start; at < end; at += at + 2 * stride() < end ? stride() : 1) {
        EXPECT_FALSE(passes(without(jpeg, at, end))) << at;
    }
}

TEST_P(Scan, MissingRowsAndMissingRestartMarkersAreRefused)
{
    for (std::size_t i = 0; i < restarts.size(); ++i) {
        EXPECT_FALSE(passes(without(jpeg, restarts[i], restarts[i] + 2))) << i;
        EXPECT_FALSE(passes(without(jpeg, restarts[i], end))) << i;
        // After eight intervals the markers' numbers fit again.
        for (const std::size_t rows : {1, 8}) {
            EXPECT_FALSE(i + rows < restarts.size() &&
                         passes(without(jpeg, restarts[i], restarts[i + rows])))
                << i;
        }
    }
}

TEST_P(Scan, RemovedAndZeroedSpansAreRefused)
{
    for (auto at = start; at + 200 < end; at += stride()) {
        EXPECT_FALSE(passes(without(jpeg, at, at + 200))) << at;
        auto zeroed = jpeg;
        std::fill_n(&zeroed[at], 64, 0);
        EXPECT_FALSE(passes(zeroed)) << at;
    }
}

TEST_P(Scan, AFewBytesOfPaddingPassAndMoreDoNot)
{
    for (const auto& [count, byte, is_padding] : {std::tuple{3, 0xFF, true},
                                                  {8, 0, true},
                                                  {3, 0x5A, true},
                                                  {9, 0, false},
                                                  {4, 0x5A, false}}) {
        auto padded = jpeg;
        padded.insert(padded.begin() + std::ptrdiff_t(end), count, byte);
        EXPECT_EQ(passes(padded), is_padding) << count << " of " << byte;
    }
}

/// The numbers are those of a reader that takes one code at a time. No quicker one may differ.
TEST(ScanSweep, SeededDamageGetsTheKnownVerdicts)
{
    for (const auto& [path, whole, digest] :
         {std::tuple<std::string, int, std::uint32_t>{SOURCE_ROOT "/tests/fuzz/seeds/jpeg/bars.jpg",
                                                      1849, 1993330264U},
          {real_picture("vc0706-160x120.jpg"), 2277, 2892386228U},
          {real_picture("arducam-mega-640x480.jpg"), 1611, 2935711307U}}) {
        const auto original = read_file(path);
        if (original.empty()) {
            GTEST_SKIP() << "The real cameras' pictures are not here.";
        }
        std::mt19937 random{1};
        int wholes = 0;
        std::uint32_t verdicts = 0;
        for (int i = 0; i < 4000; ++i) {
            auto jpeg = original;
            const auto at = random() % (jpeg.size() - 40);
            const auto count = 1 + random() % 40;
            if (i % 4 == 0) {
                jpeg[at] ^= 1U << count % 8;
            } else if (i % 4 == 1) {
                jpeg = without(jpeg, at, at + 1 + count % 3);
            } else if (i % 4 == 2) {
                jpeg.insert(jpeg.begin() + std::ptrdiff_t(at), byte_of(random()));
            } else {
                std::fill_n(&jpeg[at], count, 0);
            }
            const auto verdict = check_scan(jpeg);
            wholes += verdict == ScanVerdict::whole ? 1 : 0;
            verdicts = verdicts * 31 + static_cast<std::uint32_t>(verdict);
        }
        EXPECT_EQ(wholes, whole) << path;
        EXPECT_EQ(verdicts, digest) << path;
    }
}

}  // namespace
}  // namespace serialcam::test
