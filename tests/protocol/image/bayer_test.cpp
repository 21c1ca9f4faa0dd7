// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/bayer.hpp"
#include "protocol/image/convert.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>
#include <turbojpeg.h>

namespace serialcam::test {
namespace {

using Rgb = std::array<int, 3>;

constexpr Format small{Encoding::bayer, 64, 48};

int channel_at(int x, int y)
{
    return x % 2 + y % 2;
}

Bytes mosaic_of(const Format& size, const std::function<int(int x, int y, int channel)>& level)
{
    Bytes mosaic;
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            mosaic.push_back(byte_of(level(x, y, channel_at(x, y))));
        }
    }
    return mosaic;
}

Bytes plain(Rgb colour)
{
    return mosaic_of(small, [&](int, int, int channel) { return colour.at(channel); });
}

Rgb developed(Rgb colour)
{
    const auto rgb = develop(plain(colour), small);
    return {rgb[0], rgb[1], rgb[2]};
}

/// The mean of the nearest pixels of `channel`.
int bilinear(const Bytes& mosaic, int width, int x, int y, int channel)
{
    const int reach = channel_at(x, y) == channel ? 0 : 1;
    int total = 0;
    int count = 0;
    for (int row = y - reach; row <= y + reach; ++row) {
        for (int column = x - reach; column <= x + reach; ++column) {
            if (channel_at(column, row) == channel) {
                total += mosaic[row * width + column];
                ++count;
            }
        }
    }
    return (total + count / 2) / count;
}

struct Score {
    double bilinear;
    double ours;
};

/// PSNR over all three channels, without a border of two pixels.
Score score(const Format& size, const std::function<int(int x, int y, int channel)>& truth)
{
    const auto mosaic = mosaic_of(size, truth);
    const auto ours = demosaic(mosaic, size);
    Score errors{};
    for (int y = 2; y < size.height - 2; ++y) {
        for (int x = 2; x < size.width - 2; ++x) {
            for (int channel = 0; channel < 3; ++channel) {
                const int level = truth(x, y, channel);
                const int plain_error = bilinear(mosaic, size.width, x, y, channel) - level;
                const int our_error = ours[(y * size.width + x) * 3 + channel] - level;
                errors.bilinear += plain_error * plain_error;
                errors.ours += our_error * our_error;
            }
        }
    }
    const double peak = 255.0 * 255 * 3 * (size.width - 4) * (size.height - 4);
    return {10 * std::log10(peak / errors.bilinear), 10 * std::log10(peak / errors.ours)};
}

Score score_file(const std::string& path)
{
    const auto jpeg = read_file(path);
    const auto header = walk_jpeg(jpeg).header.value_or(JpegHeader{});
    Bytes rgb(header.format().pixels() * 3);
    const Owned<void, tjDestroy> decoder{tjInitDecompress()};
    if (header.width < 8 || header.height < 8 ||
        tjDecompress2(decoder.get(), jpeg.data(), jpeg.size(), rgb.data(), header.width, 0,
                      header.height, TJPF_RGB, 0) != 0) {
        throw std::invalid_argument{path + " is not a JPEG of at least 8x8."};
    }
    return score(
        {Encoding::bayer, header.width / 2 * 2, header.height / 2 * 2},
        [&](int x, int y, int channel) { return rgb[(y * header.width + x) * 3 + channel]; });
}

TEST(Demosaic, BeatsBilinearOnPhotographs)
{
    const char* const given = g_getenv("SERIALCAM_PHOTOGRAPHS");
    const auto folder =
        given != nullptr ? given
                         : std::filesystem::path{real_picture("vc0706-640x480.jpg")}.parent_path();
    if (folder.empty()) {
        GTEST_SKIP() << "Set SERIALCAM_PHOTOGRAPHS to a folder of JPEG files.";
    }
    double gain = 0;
    int count = 0;
    for (const auto& path : std::set<std::filesystem::path>{
             std::filesystem::directory_iterator{folder}, std::filesystem::directory_iterator{}}) {
        if (const auto type = lower_case(path.extension().string());
            type == ".jpg" || type == ".jpeg") {
            const auto [plain_psnr, our_psnr] = score_file(path);
            std::printf("%-28s bilinear %.1f dB, ours %.1f dB, gain %.1f dB\n",
                        path.filename().c_str(), plain_psnr, our_psnr, our_psnr - plain_psnr);
            gain += our_psnr - plain_psnr;
            ++count;
        }
    }
    ASSERT_GT(count, 0) << folder << " has no JPEG files.";
    std::printf("mean gain %.1f dB\n", gain / count);
    EXPECT_GE(gain / count, 3);
}

TEST(Demosaic, BeatsBilinearOnFineDetail)
{
    const auto [plain_psnr, our_psnr] = score(small, [](int x, int y, int channel) {
        return 90 + 30 * channel + static_cast<int>(70 * std::sin((x * x + y * y) / 100.0));
    });
    EXPECT_GE(our_psnr, plain_psnr + 3);
}

TEST(Demosaic, APlainColourIsExactUpToTheEdges)
{
    const auto rgb = demosaic(plain({200, 90, 10}), small);
    for (std::size_t i = 0; i < rgb.size(); i += 3) {
        ASSERT_EQ((Rgb{rgb[i], rgb[i + 1], rgb[i + 2]}), (Rgb{200, 90, 10})) << i / 3;
    }
}

/// Dark, middle and light greys, and the codes that a real unit is said to give for them.
const std::map<int, Rgb> neutral_codes{
    {0, {7, 0, 13}},        {32, {31, 46, 39}},     {64, {50, 93, 63}},    {128, {104, 185, 144}},
    {192, {152, 224, 204}}, {224, {177, 239, 219}}, {255, {254, 255, 255}}};

/// The middle of each of `count` upright stripes must be the grey that `level` gives.
void expect_greys(const Picture& picture, int count, const std::function<int(int)>& level, int off)
{
    const auto rgb = develop(picture.data, picture.format);
    for (int i = 0; i < count; ++i) {
        const int width = picture.format.width;
        const auto* const pixel = &rgb[3 * (20 * width + (2 * i + 1) * width / (2 * count))];
        const auto [least, most] = std::minmax({pixel[0], pixel[1], pixel[2]});
        EXPECT_LE(most - least, 8) << level(i);
        EXPECT_NEAR(pixel[1], level(i), off);
    }
}

TEST(Develop, ARealUnitsGreysAreNeutralAndAtTheirLevel)
{
    const auto stripe = [](int i) { return *std::next(neutral_codes.begin(), i); };
    const Format size{Encoding::bayer, 7 * 32, 48};
    expect_greys(
        {size, mosaic_of(size, [&](int x, int,
                                   int channel) { return stripe(x / 32).second.at(channel); })},
        7, [&](int i) { return stripe(i).first; }, 4);
}

TEST(Develop, TheSimulatorsGreysStayNeutralInAnyLight)
{
    const Folder folder;
    const auto level = [](int i) { return 10 + 60 * i; };
    const Format size{Encoding::gray8, 320, 240};
    const auto jpeg =
        to_jpeg({size, mosaic_of(size, [&](int x, int, int) { return level(x / 64); })});
    std::ofstream{folder / "greys.jpg"} << as_text(jpeg);
    for (const int warmth : {100, 75, 140}) {
        SCOPED_TRACE(warmth);
        Rig rig{
            device_type_named("legacycam"),
            concat("dimera?size=320x240&batch=16&warmth=", warmth, "&file=", folder / "greys.jpg"),
            "mode=stored"};
        rig.open();
        expect_greys(rig.camera().capture(true).value(), 5, level, 6);
    }
    for (const int light : {20, 100, 1000}) {
        SCOPED_TRACE(light);
        Rig rig{device_type_named("legacycam"),
                concat("dimera?batch=16&light=", light, "&file=", folder / "greys.jpg"),
                "mode=still"};
        rig.open();
        expect_greys(rig.camera().capture(true).value(), 5, level, 20);
    }
}

TEST(Develop, AStrongColourIsKept)
{
    const auto wall = developed({152, 93, 39});
    EXPECT_NEAR(wall[0], 192, 4);
    EXPECT_NEAR(wall[1], 64, 4);
    EXPECT_NEAR(wall[2], 32, 4);
}

TEST(Develop, BlackAndWhiteStaySo)
{
    EXPECT_EQ(developed({0, 0, 0}), (Rgb{0, 0, 0}));
    EXPECT_EQ(developed({255, 255, 255}), (Rgb{255, 255, 255}));
}

TEST(Develop, I420AndGreyAgreeWithTheJpegAndHaveNoChequerboard)
{
    for (const Rgb colour : {Rgb{255, 0, 0}, {0, 0, 255}, {20, 200, 40}, {255, 255, 255}}) {
        const Picture picture{small, plain(colour)};
        const auto planes_in = [](std::array<Bytes, 3>& bytes) {
            bytes = {Bytes(64 * 48), Bytes(32 * 24), Bytes(32 * 24)};
            return Planes{{{bytes[0].data(), 64}, {bytes[1].data(), 32}, {bytes[2].data(), 32}}};
        };
        std::array<Bytes, 3> ours;
        std::array<Bytes, 3> grey;
        std::array<Bytes, 3> theirs;
        convert(picture, Encoding::i420, planes_in(ours));
        convert(picture, Encoding::gray8, planes_in(grey));
        decode_i420(to_jpeg(picture), small, planes_in(theirs));
        EXPECT_EQ(grey[0], ours[0]);
        for (int i = 0; i < 3; ++i) {
            EXPECT_EQ(ours.at(i), Bytes(ours.at(i).size(), ours.at(i)[0]));
            EXPECT_NEAR(ours.at(i)[0], theirs.at(i)[0], 1);
        }
    }
}

}  // namespace
}  // namespace serialcam::test
