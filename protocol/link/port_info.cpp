// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/port_info.hpp"

#include "protocol/base/bytes.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fnmatch.h>
#include <grp.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

namespace serialcam::port_info {
namespace {

/// The paths of the entries of `folder` whose names fit the shell's `pattern`, in order.
std::vector<std::string> matching(const std::string& folder, const char* pattern)
{
    std::vector<std::string> paths;
    std::error_code ignored;
    for (std::filesystem::directory_iterator entry{folder, ignored}, end; entry != end;
         entry.increment(ignored)) {
        if (fnmatch(pattern, entry->path().filename().c_str(), 0) == 0) {
            paths.push_back(entry->path());
        }
    }
    std::ranges::sort(paths);
    return paths;
}

std::filesystem::path real_path(const std::string& path)
{
    std::error_code ignored;
    return std::filesystem::canonical(path, ignored);
}

std::string in_sysfs(const std::string& path, std::string_view entry)
{
    return concat("/sys/class/tty/", real_path(path).filename().string(), "/", entry);
}

std::string program_of(std::int64_t process)
{
    return printable(as_bytes(head_of(concat("/proc/", process, "/comm"))));
}

std::string describe(std::int64_t process)
{
    const auto program = program_of(process);
    return concat(program.empty() ? "another program" : program, " (process ", process, ")");
}

/// The other processes that have `port` open, except the one on a pseudo-terminal's master side.
std::vector<std::int64_t> holders(const std::filesystem::path& port)
{
    std::vector<std::int64_t> found;
    for (const auto& entry : matching("/proc", "[0-9]*")) {
        const auto folder = entry + "/fd";
        const auto process = parse_integer(split(folder, '/').at(2)).value_or(0);
        bool holds = false;
        bool serves = false;
        for (const auto& link : matching(folder, "*")) {
            std::error_code ignored;
            const auto target = std::filesystem::read_symlink(link, ignored);
            holds = holds || target == port;
            serves = serves || (target.filename() == "ptmx" && port.parent_path() == "/dev/pts" &&
                                head_of(concat(folder, "info/", split(link, '/').back()))
                                        .find(concat("tty-index:\t", port.filename().string(),
                                                     "\n")) != std::string::npos);
        }
        if (holds && !serves && process != getpid()) {
            found.push_back(process);
        }
    }
    return found;
}

bool is_console(const std::string& path)
{
    struct stat status{};
    if (stat(path.c_str(), &status) != 0) {
        return false;
    }
    const auto number = concat(" ", major(status.st_rdev), ":", minor(status.st_rdev), "\n");
    return head_of("/proc/consoles").find(number) != std::string::npos;
}

/// Names the chip of a common USB serial adapter that is plugged in but has no port. Empty if there
/// is none.
std::string adapter_without_port()
{
    constexpr std::array<std::pair<std::string_view, std::string_view>, 5> chips{
        {{"1a86:7523", "CH340"},
         {"10c4:ea60", "CP210x"},
         {"0403:6001", "FT232"},
         {"0403:6015", "FT-X"},
         {"067b:2303", "PL2303"}}};
    for (const auto& interface : matching("/sys/bus/usb/devices", "*:1.0")) {
        const auto device = interface.substr(0, interface.rfind(':'));
        const auto id = concat(trimmed(head_of(device + "/idVendor")), ":",
                               trimmed(head_of(device + "/idProduct")));
        for (const auto& [chip_id, chip] : chips) {
            if (id == chip_id && matching(interface, "tty*").empty()) {
                return std::string{chip};
            }
        }
    }
    return {};
}

bool is_running(std::string_view program)
{
    return std::ranges::any_of(matching("/proc", "[0-9]*"), [&](const std::string& process) {
        return trimmed(head_of(process + "/comm")) == program;
    });
}

std::string group_of(const std::string& path, const std::string& usual_group)
{
    struct stat status{};
    group entry{};
    group* found = nullptr;
    std::array<char, 16384> space{};
    if (stat(path.c_str(), &status) == 0 && status.st_gid != 0) {
        getgrgid_r(status.st_gid, &entry, space.data(), space.size(), &found);
    }
    return found != nullptr ? found->gr_name : usual_group;
}

/// How to add `line` to the systemd service that runs this process.
std::string add_to_service(const std::string& line)
{
    const auto groups = head_of("/proc/self/cgroup");
    const auto unit = trimmed(groups).substr(trimmed(groups).rfind('/') + 1);
    return concat("run 'sudo systemctl edit ", unit.ends_with(".service") ? unit : "serialcam",
                  "', add '", line, "' under [Service], and restart the service.");
}

}  // namespace

std::string head_of(const std::string& path)
{
    // Any user could put a pipe in the place of a lock file.
    std::string text(4096, '\0');
    const int fd = ::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW | O_CLOEXEC);
    text.resize(std::max<ssize_t>(::read(fd, text.data(), text.size()), 0));
    if (fd >= 0) {
        ::close(fd);
    }
    return text;
}

std::string link_by_id(const std::string& path)
{
    const auto links = matching("/dev/serial/by-id", "*");
    const auto node = real_path(path);
    const auto link = std::ranges::find(links, node, real_path);
    return link != links.end() && !node.empty() ? *link : "";
}

std::string existing_ports()
{
    auto ports = matching("/dev/serial/by-id", "*");
    for (const char* pattern : {"ttyUSB*", "ttyACM*", "ttyAMA*", "serial[0-9]", "ttyS[0-3]"}) {
        std::ranges::remove_copy_if(matching("/dev", pattern), std::back_inserter(ports),
                                    lacks_uart);
    }
    auto cause = taken_by_brltty();
    if (const auto chip = adapter_without_port(); cause.empty() && !chip.empty()) {
        cause = concat("A USB adapter (", chip,
                       ") is plugged in, but has no port: its driver is "
                       "missing, or a program has taken it. 'sudo dmesg' shows which.");
    }
    if (ports.empty()) {
        return cause.empty() ? "This machine has no serial ports; plug the adapter in." : cause;
    }
    return concat(cause, cause.empty() ? "" : " ",
                  "Serial ports on this machine: ", listing(ports, "and"), ".");
}

std::string taken_by_brltty()
{
    const auto chip = adapter_without_port();
    if (chip.empty() || !is_running("brltty")) {
        return {};
    }
    return concat(
        "A USB adapter (", chip,
        ") is plugged in, but brltty has taken it for a braille "
        "display. If you use none, run 'sudo apt remove brltty', and plug the adapter in again.");
}

std::string no_permission(const std::string& path, int error, const std::string& usual_group)
{
    const auto start = concat("No permission to open ", path, ". ");
    // A node's owner and mode give EACCES. EPERM comes from a control group's list of devices.
    if (error == EPERM) {
        return concat(start, "A device policy refuses it. Under systemd, ",
                      add_to_service(concat("DeviceAllow=", path, " rw")),
                      " In a container, pass it in with --device.");
    }
    const auto group = group_of(path, usual_group);
    // systemd takes the user of a service with DynamicUser from this range. usermod cannot change
    // it.
    if (geteuid() >= 61184 && geteuid() <= 65519) {
        return concat(start, "To give the service the group '", group, "', ",
                      add_to_service("SupplementaryGroups=" + group));
    }
    return concat(start, "Join the group '", group, "' with 'sudo usermod -aG ", group,
                  " $USER', then log in again.");
}

bool lacks_uart(const std::string& path)
{
    return head_of(in_sysfs(path, "type")) == "0\n";
}

bool has_driver(const std::string& path, std::initializer_list<std::string_view> names)
{
    // Since Linux 6.5, the link to a UART's driver is two folders further up.
    return std::ranges::any_of(std::array{"device/driver", "device/../../driver"}, [&](auto link) {
        return std::ranges::count(names, real_path(in_sysfs(path, link)).filename().string()) > 0;
    });
}

bool is_high_speed_usb(const std::string& path)
{
    return trimmed(head_of(in_sysfs(path, "device/../../speed"))) == "480";
}

bool is_openmv(const std::string& path)
{
    const auto attribute = [&](const char* name) {
        return std::string{trimmed(head_of(in_sysfs(path, concat("device/../", name))))};
    };
    const auto id = concat(attribute("idVendor"), ":", attribute("idProduct"));
    // OpenMV's own vendor id, the id of its older firmware, and the ids that the firmware takes on
    // Arduino's Portenta H7, Nicla Vision, GIGA, Nano 33 BLE Sense and Nano RP2040 Connect.
    constexpr std::array ids{"37c5:",     "1209:abd1", "2341:045b", "2341:045f",
                             "2341:0466", "2341:015a", "2341:015e"};
    return std::ranges::any_of(ids, [&](const char* known) { return id.starts_with(known); });
}

bool is_boot_flash(const std::string& path)
{
    struct stat status{};
    if (stat(path.c_str(), &status) != 0) {
        return false;
    }
    // A node can have any name, as in a container, so look up the kernel's name by its number.
    const auto by_number =
        real_path(concat("/sys/dev/char/", major(status.st_rdev), ":", minor(status.st_rdev)));
    const auto name = (by_number.empty() ? std::filesystem::path{path} : by_number).filename();
    if (name != "spidev10.0") {
        return false;
    }
    if (const auto board = head_of("/proc/device-tree/compatible"); !board.empty()) {
        return board.find("brcm,bcm2712") != std::string::npos;
    }
    // A container hides the device tree, but shows the SPI controller's address. With neither,
    // assume the worst.
    const auto device = real_path("/sys/class/spidev" / name).string();
    return device.find("/spi_master/") == std::string::npos ||
           device.find("7d004000.spi/") != std::string::npos;
}

std::string lock_holder(const std::string& path)
{
    auto below_dev = real_path(path).lexically_relative("/dev").string();
    std::ranges::replace(below_dev, '/', '_');
    for (const auto& name : {below_dev, std::filesystem::path{path}.filename().string()}) {
        for (const auto* const folder : {"/run/lock", "/var/lock"}) {
            // The process ID is decimal text, or four binary bytes if an old program wrote it.
            const auto file = concat(folder, "/LCK..", name);
            const auto text = head_of(file);
            const auto digits =
                trimmed(text).substr(0, trimmed(text).find_first_not_of("0123456789"));
            auto process = static_cast<pid_t>(parse_integer(digits.substr(0, 9)).value_or(0));
            if (text.size() == sizeof process && text.find('\0') != std::string::npos) {
                std::memcpy(&process, text.data(), sizeof process);
            }
            if (process > 0 && process != getpid() && (kill(process, 0) == 0 || errno == EPERM)) {
                return concat(describe(process), " holds the lock file ", file);
            }
        }
    }
    return {};
}

bool is_open_elsewhere(const std::string& path)
{
    return !holders(real_path(path)).empty();
}

bool has_login(const std::string& path)
{
    const auto port = real_path(path);
    const auto unit =
        concat("/run/systemd/units/invocation:serial-getty@", port.filename().string(), ".service");
    std::error_code ignored;
    return is_console(path) || std::filesystem::is_symlink(unit, ignored) ||
           std::ranges::any_of(holders(port),
                               [](auto process) { return program_of(process).ends_with("getty"); });
}

std::string port_holder(const std::string& path)
{
    const auto port = real_path(path);
    const auto name = port.filename().string();
    const auto others = holders(port);
    const auto stop_login = concat("'sudo systemctl mask --now serial-getty@", name, "'");
    const auto who = listing_of(others, describe, "and");
    if (is_console(path)) {
        return concat(
            path, " is a system console", others.empty() ? "" : " with " + who + " on it",
            ", and its login takes the replies. Stop that with ", stop_login,
            ", and take the port's console= out of the kernel's command line. On a "
            "Raspberry Pi, raspi-config does both, under Interface Options, Serial Port.");
    }
    if (has_login(path)) {
        return concat("A login prompt", others.empty() ? "" : ", " + who + ",", " is on ", path,
                      ", and takes the replies. Stop it with ", stop_login, ".");
    }
    return others.empty() ? ""
                          : concat(path, " is also open in ", who,
                                   ". Close that, or end it with 'kill ", others.front(), "'.");
}

}  // namespace serialcam::port_info
