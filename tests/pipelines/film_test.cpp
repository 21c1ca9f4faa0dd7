// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/codec.hpp"
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>
#include <fstream>

namespace serialcam::test {
namespace {

const std::string h264 = " ! videoconvert ! x264enc tune=zerolatency ! ";

int frames_in(const std::string& file)
{
    // A film that was cut off may have a complaint before the count.
    const auto lines = split(ffprobe(file, "stream=nb_read_frames"), '\n');
    return lines.empty() ? 0 : static_cast<int>(parse_integer(lines.back()).value_or(0));
}

/// The README's line that records until Ctrl-C, for another device.
std::string readme_line(const std::string& device)
{
    const std::string text{as_text(read_file(SOURCE_ROOT "/README.md"))};
    const std::string start = "gst-launch-1.0 -e ptcsrc device=/dev/ttyUSB0";
    const auto from = text.find(start) + start.size();
    return concat("gst-launch-1.0 -e ptcsrc device=", device,
                  text.substr(from, text.find("\n```", from) - from));
}

/// A pipeline's start, in which the device loses its power at `milliseconds`.
struct Failing {
    std::string before;
    int milliseconds;
    std::string after;
};

class GivingUp : public testing::TestWithParam<Failing> {};
INSTANTIATE_TEST_SUITE_P(
    Films, GivingUp,
    testing::Values(
        Failing{"ptcsrc device=sim:ptc06?size=160x120&", 2500, " timeout=100"},
        Failing{"ptcsrc device=sim:ptc06?size=160x120&", 2500, " timeout=100 ! queue"},
        Failing{"legacycamsrc device=sim:dimera?", 2500, " timeout=100"},
        Failing{"arducamsrc device=sim:arducam-5mp?", 7000, " ! video/x-raw,format=I420,width=96"},
        Failing{"videotestsrc is-live=true ! dc190ctl device=sim:dc190?", 2500, " timeout=100"},
        // The encoder is still at work long after the camera has gone.
        Failing{"ptcsrc device=sim:ptc06?size=160x120&", 2500,
                " timeout=100 ! queue ! identity sleep-time=1500000"}));

TEST_P(GivingUp, TheFilmPlaysAndTheCauseIsPrinted)
{
    const Folder folder;
    Outcome outcome{};
    int pictures = 0;
    // The outage comes by the clock. On a busy machine that can be before the second picture.
    for (int slower = 1; pictures < 2 && slower <= 16; slower *= 4) {
        outcome = run(concat("gst-launch-1.0 ", GetParam().before,
                             "outage=600000&after=", GetParam().milliseconds * slower,
                             " reconnect=false", GetParam().after, " ! tee name=pictures", h264,
                             "queue ! mp4mux ! filesink location=film.mp4 "
                             "pictures. ! multifilesink async=false location=%d.raw"),
                      folder.path());
        while (std::filesystem::exists(folder / concat(pictures, ".raw"))) {
            ++pictures;
        }
    }
    EXPECT_EQ(outcome.status, 1) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, "stopped answering"));
    EXPECT_GE(pictures, 2);
    EXPECT_EQ(frames_in(folder / "film.mp4"), pictures);
}

TEST(Films, AnApplicationHearsTheCauseAndNotEosAndItsLastSegmentPlays)
{
    const Folder folder;
    const auto outcome = run(
        concat("'" SOURCE_ROOT "/tests/pipelines/host_program.py' gst \"ptcsrc reconnect=false ",
               "device=sim:ptc06?size=160x120&outage=60000&after=4000", h264,
               "h264parse ! splitmuxsink max-size-time=1500000000 location=%d.mp4\""),
        folder.path());
    EXPECT_TRUE(contains(outcome.output, "stopped answering"));
    int files = 0;
    for (const auto& file : std::filesystem::directory_iterator{folder.path()}) {
        EXPECT_GE(frames_in(file.path()), 1) << file.path();
        ++files;
    }
    EXPECT_GE(files, 2);
}

struct Recipe {
    const char* script;
    const char* film;
    int signal;
    /// Of the film; 0 where it has each picture once.
    int frame_rate = 0;
};

class Killed : public testing::TestWithParam<Recipe> {};
INSTANTIATE_TEST_SUITE_P(Films, Killed,
                         testing::Values(Recipe{nullptr, "out.mp4", SIGKILL},
                                         Recipe{"record-mp4.sh out.mp4", "out.mp4", SIGTERM},
                                         Recipe{"record-mp4.sh out.mp4", "out.mp4", SIGKILL},
                                         Recipe{"record-jpeg.sh out.mkv", "out.mkv", SIGKILL},
                                         Recipe{"record-segments.sh in 60", "in/00000.mp4", SIGKILL,
                                                5}));

TEST_P(Killed, AtMostThreeSecondsAreLost)
{
    const auto& recipe = GetParam();
    PtySimulator camera{"ptc06?size=320x240"};
    const Folder folder;
    Process recorder{recipe.script == nullptr ? readme_line(camera.path())
                                              : concat("'" SOURCE_ROOT "'/examples/", recipe.script,
                                                       " ptcsrc device=", camera.path()),
                     folder.path()};
    // The first exposure only tells the size, and the last is still on its way. That leaves five
    // pictures, 1.2 s apart.
    ASSERT_TRUE(eventually([&] { return camera.times_of("exposure").size() >= 7; }));
    g_usleep(500'000);  // To the middle of that one.
    recorder.signal(recipe.signal);
    recorder.wait();
    EXPECT_GE(frames_in(folder / recipe.film), recipe.frame_rate == 0 ? 3 : recipe.frame_rate * 2);
}

TEST(Films, AFreeRateSplitsOnTimeAndHasKeyFramesToSeekTo)
{
    const Folder folder;
    const auto outcome =
        run("gst-launch-1.0 ptcsrc num-buffers=10 device=sim:ptc06?size=320x240" + h264 +
                "h264parse ! splitmuxsink max-size-time=5000000000 location=%d.mp4",
            folder.path());
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    // Three pictures of 1.27 s fit into a file, and a fourth may if they come a little faster.
    for (const auto* const name : {"0.mp4", "1.mp4"}) {
        const auto frames = ffprobe(folder / name, "stream=nb_frames");
        EXPECT_TRUE(frames == "3" || frames == "4") << frames << " in " << name;
        for (const auto& flags : split(ffprobe(folder / name, "packet=flags"), '\n')) {
            EXPECT_TRUE(flags.starts_with('K')) << flags;
        }
    }
}

class Greys : public testing::Test {
protected:
    static constexpr std::array<int, 8> levels{0, 36, 73, 109, 146, 182, 219, 255};

    Greys()
    {
        const Format size{Encoding::jpeg, 320, 240};
        Bytes rgb(size.pixels() * 3);
        for (std::size_t i = 0; i < rgb.size(); ++i) {
            rgb[i] = levels.at(i / 3 % 320 / 40);
        }
        std::ofstream{folder / "steps.jpg"}
            << as_text(encode_rgb(rgb, size, 95, Chroma::half_width));
    }

    void expect_chromium_shows_them(const std::string& command, const std::string& film) const
    {
        const auto outcome = run(command, folder.path());
        ASSERT_EQ(outcome.status, 0) << outcome.output;
        const auto shown = run("'" SOURCE_ROOT "/tests/support/browser.py' " + film, folder.path());
        const auto greys = split(trimmed(shown.output), ' ');
        ASSERT_EQ(greys.size(), levels.size()) << shown.output;
        for (std::size_t i = 0; i < levels.size(); ++i) {
            EXPECT_NEAR(std::stoi(greys[i]), levels.at(i), 3) << shown.output;
        }
    }

    const std::string camera = "'sim:ptc06?file=steps.jpg&size=320x240' num-buffers=3";
    Folder folder;
};

TEST_F(Greys, KeepTheirLevelsInTheReadmesFilm)
{
    expect_chromium_shows_them(readme_line(camera), "out.mp4");
}

TEST_F(Greys, KeepTheirLevelsInVp8)
{
    expect_chromium_shows_them("gst-launch-1.0 ptcsrc device=" + camera +
                                   " ! video/x-raw,colorimetry=bt601 ! vp8enc deadline=1 ! webmmux "
                                   "! filesink location=out.webm",
                               "out.webm");
}

}  // namespace
}  // namespace serialcam::test
