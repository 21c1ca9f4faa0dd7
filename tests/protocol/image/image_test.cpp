// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/convert.hpp"
#include "protocol/image/jpeg.hpp"
#include "protocol/sim/test_card.hpp"
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

constexpr Format card_size{Encoding::jpeg, 160, 120};

Bytes card(Chroma chroma = Chroma::half_width)
{
    return encode_rgb(sim::draw_card(card_size, {}, "").rgb, card_size, 90, chroma);
}

TEST(JpegWalk, FindsTheFirstEndMarkerAndNotOneInsideASegment)
{
    auto jpeg = card();
    const auto comment = hex("FF FE 00 04 FF D9");
    jpeg.insert(jpeg.begin() + 2, comment.begin(), comment.end());
    jpeg.insert(jpeg.end() - 2, 3, 0xFF);
    const auto length = jpeg.size();
    append(jpeg, hex("12 34 FF D9 00"));

    EXPECT_EQ(walk_jpeg(jpeg).length, length);
    EXPECT_EQ(trim_and_check_jpeg(jpeg),
              (JpegHeader{.width = 160, .height = 120, .components = 3, .across = 2, .down = 1}));
    EXPECT_EQ(jpeg.size(), length);
}

TEST(JpegWalk, NoPartOfAPictureIsAPicture)
{
    const auto jpeg = card();
    for (std::size_t length = 0; length < jpeg.size(); length += 7) {
        ASSERT_FALSE(walk_jpeg(ByteView{jpeg}.first(length)).length) << length;
    }
    auto holed = jpeg;
    holed.erase(holed.end() - 2000, holed.end() - 2);
    EXPECT_FALSE(trim_and_check_jpeg(holed));
}

TEST(JpegWalk, RealCamerasPicturesPassUnchanged)
{
    for (const auto* const name :
         {"vc0706-160x120.jpg", "vc0706-320x240.jpg", "vc0706-640x480.jpg"}) {
        const auto original = read_file(real_picture(name));
        if (original.empty()) {
            GTEST_SKIP() << "The real cameras' pictures are not here.";
        }
        auto jpeg = original;
        EXPECT_TRUE(contains(name, trim_and_check_jpeg(jpeg).value().format().size_name()));
        EXPECT_EQ(jpeg, original);
    }
}

TEST(Convert, ColoursSurviveDecodingFromEitherSubsampling)
{
    for (const auto chroma : {Chroma::half_width, Chroma::half_size}) {
        const Picture picture{.format = card_size, .data = card(chroma)};
        Bytes y(card_size.pixels());
        Bytes u(card_size.pixels() / 4);
        Bytes v = u;
        convert(picture, Encoding::i420, {{{y.data(), 160}, {u.data(), 80}, {v.data(), 80}}});
        // The red bar is 208, 32, 32.
        EXPECT_NEAR(y[20 * 160 + 124], 85, 12);
        EXPECT_NEAR(u[10 * 80 + 62], 98, 4);
        EXPECT_NEAR(v[10 * 80 + 62], 216, 4);

        Bytes gray(card_size.pixels());
        convert(picture, Encoding::gray8, {{{gray.data(), 160}}});
        EXPECT_EQ(gray, y);
    }
}

TEST(Convert, RawColourBecomesI420AtAnOddSizeToo)
{
    auto rgb16 = hex("F8 00 F8 00 F8 00");
    from_big_endian(rgb16);
    for (const auto& red : {Picture{{Encoding::rgb16, 3, 1}, rgb16},
                            Picture{{Encoding::rgb, 1, 3}, hex("FF 00 00 FF 00 00 FF 00 00")},
                            Picture{{Encoding::yuy2, 4, 1}, hex("51 5A 51 F0 51 5A 51 F0")}}) {
        const auto& size = red.format;
        Bytes y(size.pixels());
        Bytes u(2);
        Bytes v(2);
        convert(red, Encoding::i420, {{{y.data(), size.width}, {u.data(), 1}, {v.data(), 1}}});
        EXPECT_EQ(y, Bytes(size.pixels(), 76));
        EXPECT_EQ(u, Bytes(2, 85));
        EXPECT_EQ(v, Bytes(2, 255));
    }
}

TEST(Convert, LimitedRangeHasTheStandardsValuesForRed)
{
    for (const auto& [matrix, expected] : {std::pair{VideoMatrix::bt601, std::array{81, 90, 240}},
                                           {VideoMatrix::bt709, std::array{63, 102, 240}}}) {
        Bytes red{76, 76, 76, 76, 85, 255};
        limit_range({Encoding::i420, 2, 2}, {{{red.data(), 2}, {&red[4], 1}, {&red[5], 1}}},
                    matrix);
        for (std::size_t plane = 0; plane < 3; ++plane) {
            EXPECT_NEAR(red[3 + plane], expected.at(plane), 1);
        }
    }
}

TEST(Convert, AJpegOfAnotherSizeIsNeverWrittenOut)
{
    Bytes pixels(80 * 60);
    const auto error =
        error_of([&] { decode_gray(card(), {Encoding::jpeg, 80, 60}, {pixels.data(), 80}); });
    EXPECT_EQ(error.kind(), Error::Kind::damaged);
}

}  // namespace
}  // namespace serialcam::test
