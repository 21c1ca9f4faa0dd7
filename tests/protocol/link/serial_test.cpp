// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/descriptor.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/link/spi.hpp"
#include "protocol/link/terminal_mode.hpp"
#include "tests/support/process.hpp"

#include <fcntl.h>
#include <fstream>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <numeric>
#include <sys/fsuid.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <thread>

namespace serialcam::test {
namespace {

class Serial : public testing::Test {
protected:
    Serial()
    {
        std::array<char, 64> name{};
        unlockpt(master.get());
        ptsname_r(master.get(), name.data(), name.size());
        path = name.data();
    }

    [[nodiscard]] TerminalMode mode() const
    {
        TerminalMode found{};
        ioctl(master.get(), get_terminal_mode, &found);
        return found;
    }

    static std::string refusal(const std::string& port, bool rs485 = false)
    {
        return error_of([&] { open_serial(port, rs485); }).what();
    }

    Descriptor master{posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)};
    std::string path;
    Bytes received = Bytes(256);
};

TEST_F(Serial, CarriesEveryByteBothWaysUntouched)
{
    const auto link = open_serial(path, false);
    Bytes all(256);
    std::iota(all.begin(), all.end(), 0);
    ASSERT_EQ(write(master.get(), all.data(), all.size()), 256);
    for (std::size_t got = 0, more = 1; got < all.size() && more > 0; got += more) {
        more = link->read(std::span{received}.subspan(got), 60s, {});
    }
    EXPECT_EQ(received, all);

    link->write(all, {});
    received.assign(256, 0);
    for (std::size_t got = 0; got < all.size();) {
        got += read(master.get(), &received[got], all.size() - got);
    }
    EXPECT_EQ(received, all);
}

TEST_F(Serial, TakesAnyRateAndLeavesThePortAsItWasFound)
{
    const auto before = mode();
    {
        const auto link = open_serial(path, false);
        for (const unsigned baud : {9600, 14400, 76800, 921600}) {
            link->set_baud(static_cast<int>(baud));
            EXPECT_EQ(mode().c_ospeed, baud);
        }
        EXPECT_EQ(mode().c_cflag & (CSIZE | PARENB | CSTOPB | CRTSCTS), unsigned{CS8});
        link->set_break(true);
        link->set_break(false);
    }
    EXPECT_EQ(mode().c_ospeed, before.c_ospeed);
    EXPECT_EQ(mode().c_lflag, before.c_lflag);
    EXPECT_EQ(mode().c_iflag, before.c_iflag);
}

TEST_F(Serial, ADeviceThatGoesOnSendingAfterTheCloseHearsNoEcho)
{
    ASSERT_NE(mode().c_lflag & ECHO, 0U);
    const Descriptor keeps_it_open{open(path.c_str(), O_RDWR | O_NOCTTY)};
    open_serial(path, false)->write(hex("56"), {});
    ASSERT_EQ(write(master.get(), "picture\n", 8), 8);
    ASSERT_EQ(read(keeps_it_open.get(), received.data(), received.size()), 8);
    ASSERT_EQ(write(keeps_it_open.get(), "!", 1), 1);
    std::string heard;
    for (char letter = 0; letter != '!' && read(master.get(), &letter, 1) == 1;) {
        heard += letter;
    }
    EXPECT_EQ(heard, "\x56!");
}

TEST_F(Serial, AnotherProgramOnThePortIsNamed)
{
    EXPECT_EQ(open_serial(path, false)->port_holder(), "");
    const Process monitor{"sh -c 'exec 3<" + path + "; echo ready; exec sleep 600'"};
    ASSERT_TRUE(monitor.await_output("ready"));
    const auto link = open_serial(path, false);
    EXPECT_TRUE(eventually([&] {
        return contains(link->port_holder(), "also open in sleep (process ");
    })) << link->port_holder();
}

TEST_F(Serial, ALockFileCountsWhileItsProcessRuns)
{
    const Folder folder;
    const auto name = concat("serialcam-test-", getpid());
    const auto lock = "/run/lock/LCK.." + name;
    ASSERT_EQ(symlink(path.c_str(), (folder / name).c_str()), 0);
    if (!(std::ofstream{lock} << "     " << getppid() << " minicom root\n")) {
        GTEST_SKIP() << "There is no folder for lock files.";
    }
    EXPECT_TRUE(contains(refusal(folder / name),
                         concat("(process ", getppid(), ") holds the lock file ", lock)));
    std::ofstream{lock} << "  99999999\n";
    EXPECT_TRUE(open_serial(folder / name, false));
    unlink(lock.c_str());
}

TEST_F(Serial, IsLockedWhileOpen)
{
    auto link = open_serial(path, false);
    int exclusive = 0;
    const Descriptor as_root{open(path.c_str(), O_RDWR | O_NOCTTY)};
    EXPECT_TRUE(!as_root || (ioctl(as_root.get(), TIOCGEXCL, &exclusive) == 0 && exclusive == 1));
    EXPECT_TRUE(contains(refusal(path), path + " is busy"));
    EXPECT_FALSE(contains(refusal(path), "ModemManager"));
    link.reset();
    EXPECT_TRUE(open_serial(path, false));
}

TEST_F(Serial, AWaitCanBeCalledOffAndAHangUpEndsIt)
{
    const auto link = open_serial(path, false);
    std::size_t count = 1;
    std::jthread reader{
        [&](const std::stop_token& stop) { count = link->read(received, 24h, stop); }};
    reader.request_stop();
    reader.join();
    EXPECT_EQ(count, 0U);

    master = Descriptor{};
    EXPECT_EQ(error_of([&] { link->read(received, 24h, {}); }).kind(), Error::Kind::link);
}

TEST_F(Serial, NoPermissionNamesTheGroup)
{
    ASSERT_EQ(chmod(path.c_str(), 0), 0);
    // Root may open anything, so this thread acts as nobody. For other users the call does nothing.
    const auto user = setfsuid(65534);
    const auto text = refusal(path);
    setfsuid(user);
    EXPECT_TRUE(contains(text, "No permission to open " + path + ". Join the group '"));
}

/// Makes every open() on this thread fail with EPERM, as a device policy does for a port.
bool refuse_opens_on_this_thread()
{
    std::array<sock_filter, 4> rules{
        {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
         BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat, 0, 1),
         BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
         BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)}};
    const sock_fprog filter{rules.size(), rules.data()};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

TEST_F(Serial, ADevicePolicyIsNamedAndNoGroup)
{
    std::vector<std::string> texts;
    std::jthread{[&] {
        if (refuse_opens_on_this_thread()) {
            texts = {refusal(path), error_of([&] { open_spi(path); }).what()};
        }
    }}.join();
    if (texts.empty()) {
        GTEST_SKIP() << "This machine has no seccomp.";
    }
    for (const auto& text : texts) {
        EXPECT_TRUE(contains(text, "'DeviceAllow=" + path + " rw'"));
        EXPECT_FALSE(contains(text, "group"));
    }
}

TEST_F(Serial, OtherMistakesAreNamed)
{
    const Folder folder;
    EXPECT_TRUE(contains(refusal(folder / "ttyUSB7"), "ttyUSB7 does not exist."));
    EXPECT_TRUE(contains(refusal(folder.path()), "is not a serial port"));
    g_file_set_contents((folder / "notes").c_str(), "text", -1, nullptr);
    EXPECT_TRUE(contains(refusal(folder / "notes"), "is not a serial port"));
    EXPECT_TRUE(contains(refusal(path, true), "has no kernel RS-485 mode"));
}

}  // namespace
}  // namespace serialcam::test
