// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam capture` on the test clock, with two cameras on one bus. SERIALCAM_FIELD_DAYS sets the
// length. Each 30 days, or once in a shorter run, everything goes wrong once.

#include "tests/support/process.hpp"
#include "tests/support/stage.hpp"
#include "tools/camera/command_line.hpp"
#include "tools/capture/capture.hpp"

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sys/resource.h>

namespace serialcam::test {
namespace {

constexpr Duration field_interval = 10min;
constexpr std::uintmax_t field_keep = 200'000;
std::atomic<Duration> field_clock_offset;

/// Collects what is written to `stderr`, in memory, where a full disk does not touch it.
class CapturedLog {
public:
    CapturedLog() : real_{std::exchange(stderr, open_memstream(&text_, &size_))} {}
    ~CapturedLog()
    {
        std::fclose(std::exchange(stderr, real_));
        std::free(text_);
    }
    CapturedLog(const CapturedLog&) = delete;
    CapturedLog& operator=(const CapturedLog&) = delete;

    [[nodiscard]] std::vector<std::string> lines() const
    {
        std::fflush(stderr);
        return split({text_, size_}, '\n');
    }

private:
    char* text_ = nullptr;
    std::size_t size_ = 0;
    std::FILE* real_;
};

Duration parse_iso_time(const std::string& text)
{
    const Owned<GDateTime, g_date_time_unref> time{
        g_date_time_new_from_iso8601(text.c_str(), nullptr)};
    return g_date_time_to_unix(time.get()) * 1s + g_date_time_get_microsecond(time.get()) * 1us;
}

Duration time_to_next_timer()
{
    int priority = 0;
    int timeout = -1;
    g_main_context_acquire(nullptr);
    g_main_context_prepare(nullptr, &priority);
    g_main_context_query(g_main_context_default(), priority, &timeout, nullptr, 0);
    g_main_context_release(nullptr);
    return timeout < 0 ? Duration::max() : timeout * 1ms;
}

Bytes without_exif(Bytes jpeg)
{
    const auto at = static_cast<long>(find(jpeg, as_bytes("Exif")).value()) - 4;
    jpeg.erase(jpeg.begin() + at,
               jpeg.begin() + at + 2 + big_endian(ByteView{jpeg}.subspan(at + 2, 2)));
    return jpeg;
}

class InTheField : public testing::Test {
protected:
    struct Slot {
        /// How often the wall clock has come to its start, and how often while all was well.
        int times = 0;
        int healthy_times = 0;
        std::array<int, 2> pictures{};
        std::array<int, 2> punctual_pictures{};
        std::array<int, 2> gaps{};
    };

    InTheField()
    {
        field_clock_offset = 1'798'070'580s - stage.clock().now().time_since_epoch();
        replace_wall_clock([] {
            return gst::system_clock().now().time_since_epoch() + field_clock_offset.load();
        });
        std::ofstream file{scratch / "field.conf"};
        file << "every = 10m\nkeep = 200K\nkeep = 30d\nsave = " << scratch / "pictures" << "\n";
        for (const int address : {1, 2}) {
            file << "[cam" << address
                 << "]\ndevice = sim:cam?addresses=2\nsize = 160x120\naddress = " << address
                 << "\n";
        }
    }
    void TearDown() override { replace_wall_clock(nullptr); }

    void start()
    {
        auto path = scratch / "field.conf";
        std::string program = "capture";
        std::string flag = "--config";
        std::array words{program.data(), flag.data(), path.data()};
        service::prepare_capture(group.emplace(
            service::read_command_line(service::Subcommand::capture, 3, words.data())));
        std::size_t index = 0;
        for (auto& member : group->members()) {
            member.events.on_event.add([this, camera = index++](const service::Event& event) {
                ++events[event.name];
                if (event.name == "saved") {
                    check_picture(camera, event);
                }
            });
        }
        group->start();
        stage.count_on_waiters(4);
    }

    void stop()
    {
        group->shut_down(5s);
        turn(6s);
        EXPECT_TRUE(group->has_shut_down());
        stage.perform([this] { group->close_devices(); });
        group.reset();
    }

    /// Moves the clock on, and turns the main loop whenever it has something to do.
    void turn(Duration time)
    {
        const auto end = stage.clock().now() + time;
        const auto is_writing = [](const auto& member) { return !member.saver->is_idle(); };
        while (stage.clock().now() < end) {
            // The clock stands still while a picture is written.
            while (g_main_context_iteration(
                       nullptr, group && std::ranges::any_of(group->members(), is_writing)) !=
                   FALSE) {
            }
            stage.run_until([] { return g_main_context_pending(nullptr) != FALSE; },
                            std::min(time_to_next_timer(), end - stage.clock().now()));
        }
    }

    /// Runs through so many starts of a slot, and ends three minutes after the last.
    void pass(int count, bool is_healthy = true)
    {
        for (int i = 0; i < count; ++i) {
            const auto next = unix_now() - unix_now() % field_interval + field_interval;
            ++slots[next].times;
            slots[next].healthy_times += is_healthy ? 1 : 0;
            turn(next + 3min - unix_now());
            flash_writes += bus.events("flash-write").size();
            collisions += bus.events("collision").size();
            bus.forget();
        }
    }

    void check_picture(std::size_t camera, const service::Event& event)
    {
        const std::filesystem::path folder = scratch / concat("pictures/cam", camera + 1);
        const auto exposure = bus.exposure_of(without_exif(read_file(folder / event.file)));
        ASSERT_TRUE(exposure) << event.file << " is not a picture that was just taken.";
        EXPECT_EQ(exposure->device_index, camera);
        const auto named = parse_iso_time(std::filesystem::path{event.file}.stem());
        EXPECT_LT(
            std::chrono::abs(exposure->time.time_since_epoch() + field_clock_offset.load() - named),
            50ms)
            << event.file;
        auto& slot = slots[named - named % field_interval];
        ++slot.pictures.at(camera);
        slot.punctual_pictures.at(camera) += named % field_interval < 3s ? 1 : 0;

        // The folder holds the newest pictures that fit, and nothing else.
        auto& kept = newest.at(camera);
        kept.emplace_back(folder / event.file, file_size(folder / event.file));
        std::uintmax_t total = 0;
        std::set<std::filesystem::path> expected;
        for (auto file = kept.rbegin();
             file != kept.rend() && (total += file->second) <= field_keep; ++file) {
            expected.insert(file->first);
        }
        kept.erase(kept.begin(), kept.end() - std::ssize(expected));
        std::set<std::filesystem::path> found;
        for (const auto& entry : std::filesystem::recursive_directory_iterator{folder}) {
            if (!entry.is_directory() && entry.path().filename() != ".serialcam-clock") {
                found.insert(entry.path());
            }
        }
        // Room is made before a picture is written. One that the full disk then refused may have
        // been larger than this one, and so have cost one more old picture.
        if (std::exchange(was_full.at(camera), false) && !found.contains(kept.front().first)) {
            expected.erase(kept.front().first);
            kept.pop_front();
        }
        ASSERT_EQ(found, expected) << "after " << event.file;
    }

    void fill_disk_for(int count)
    {
        rlimit limit{};
        getrlimit(RLIMIT_FSIZE, &limit);
        const auto handler = std::signal(SIGXFSZ, SIG_IGN);
        const rlimit full{1000, limit.rlim_max};
        setrlimit(RLIMIT_FSIZE, &full);
        pass(count, false);
        setrlimit(RLIMIT_FSIZE, &limit);
        std::signal(SIGXFSZ, handler);
        was_full = {true, true};
    }

    /// Each lasts for 6 slots or fewer.
    std::vector<std::function<void()>> troubles()
    {
        const auto wrong_clock = [this](Duration by) {
            field_clock_offset = field_clock_offset.load() + by;
            pass(6);
            field_clock_offset = field_clock_offset.load() - by;
        };
        return {[this] {
                    bus.line().set_power(false, 1);
                    pass(3, false);
                    bus.line().set_power(true, 1);
                    turn(1min);
                },
                [this] {
                    bus.line().set_plugged(false);
                    pass(2, false);
                    bus.line().set_plugged(true);
                    turn(1min);
                },
                [this] {
                    stop();
                    pass(4, false);
                    start();
                },
                [this] { fill_disk_for(5); },
                [=] { wrong_clock(24h * 365); },
                [=] { wrong_clock(-24h * 365 * 56); },
                [=] { wrong_clock(2s); }};
    }

    void count_gaps()
    {
        for (const auto& line : log.lines()) {
            const auto words = split(line, ' ');
            if (words.size() < 8 || words[3] != "gap") {
                continue;
            }
            const auto first = parse_iso_time(words[5].substr(0, 24));
            const auto last = words[4] == "at" ? first : parse_iso_time(words[7].substr(0, 24));
            // A jump forward passes over slots that the clock shows at another time, or never.
            if (line.find("The clock has jumped") != std::string::npos) {
                continue;
            }
            for (auto time = first - first % field_interval; time <= last; time += field_interval) {
                ++slots[time].gaps.at(words[2] == "cam1:" ? 0 : 1);
            }
        }
    }

    Stage stage;
    // The cameras have another size stored, which they go back to when they lose power.
    Simulator& bus = stage.simulate("ptc06?addresses=1,2&size=320x240&batch=16");
    Folder scratch;
    CapturedLog log;
    std::optional<service::CameraGroup> group;
    std::map<Duration, Slot> slots;
    std::map<std::string, int> events;
    std::array<std::deque<std::pair<std::filesystem::path, std::uintmax_t>>, 2> newest;
    std::array<bool, 2> was_full{};
    std::size_t flash_writes = 0;
    std::size_t collisions = 0;
};

TEST_F(InTheField, EverySlotHasOneRightPictureOrALoggedGap)
{
    const char* const asked = g_getenv("SERIALCAM_FIELD_DAYS");
    const int days = static_cast<int>(parse_integer(asked != nullptr ? asked : "1").value());
    const int rounds = std::max(days / 30, 1);
    const auto all = troubles();
    start();
    for (int round = 0; round < rounds && !HasFailure(); ++round) {
        for (const auto& trouble : all) {
            pass(days * 144 / rounds / static_cast<int>(all.size()));
            trouble();
        }
    }
    pass(2);
    stop();

    count_gaps();
    int passed = 0;
    int gaps = 0;
    for (const auto& [time, slot] : slots) {
        for (const int camera : {0, 1}) {
            SCOPED_TRACE(concat("camera ", camera + 1, " at ", service::iso_time(time)));
            EXPECT_EQ(slot.pictures.at(camera) + slot.gaps.at(camera), slot.times);
            EXPECT_GE(slot.punctual_pictures.at(camera), slot.healthy_times);
            gaps += slot.gaps.at(camera);
        }
        passed += slot.times;
    }
    EXPECT_EQ(flash_writes, 0U);
    EXPECT_EQ(collisions, 0U);
    EXPECT_EQ(events["lost"], 3 * rounds);
    EXPECT_EQ(events["back"], 3 * rounds);
    EXPECT_EQ(events["disk-full"], 2 * rounds);
    std::printf("%d slots for each camera: %d pictures, %d gaps\n", passed, events["saved"], gaps);
    for (const auto& line : HasFailure() ? log.lines() : std::vector<std::string>{}) {
        if (line.find(": saved: ") == std::string::npos) {
            std::puts(line.c_str());
        }
    }
}

}  // namespace
}  // namespace serialcam::test
