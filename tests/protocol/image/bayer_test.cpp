#include "protocol/image/bayer.hpp"
#include "protocol/image/convert.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/support/process.hpp"

#include <cmath>
#include <filesystem>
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

TEST(Develop, ACastIsRemovedAndAStrongColourIsKept)
{
    const auto [red, green, blue] = developed({80, 100, 65});
    EXPECT_NEAR(red, green, 1);
    EXPECT_NEAR(blue, green, 1);
    const auto wall = developed({180, 50, 30});
    EXPECT_GT(wall[0], wall[1] + 60);
    EXPECT_GT(wall[1], wall[2] + 10);
}

TEST(Develop, TheToneCurveRunsFromBlackThroughMidGreyToWhite)
{
    EXPECT_EQ(developed({0, 0, 0}), (Rgb{0, 0, 0}));
    EXPECT_NEAR(developed({128, 128, 128})[1], 128, 6);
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
