// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/true_rate.hpp"

#include "protocol/link/port_info.hpp"

#include <algorithm>
#include <cstdlib>
#include <linux/serial.h>
#include <sys/ioctl.h>

namespace serialcam {
namespace {

/// The rate near `wanted` that a whole divisor of `clock` gives.
int divided_rate(int clock, int wanted)
{
    return clock / std::max((clock + wanted / 2) / wanted, 1);
}

/// The same for a CH340 or an FT232R. Above 1.5 Mbaud, these have only 2 and 3 Mbaud.
int usb_adapter_rate(int clock, int wanted)
{
    if (wanted <= 1'500'000) {
        return divided_rate(clock, wanted);
    }
    return std::ranges::min({1'500'000, 2'000'000, 3'000'000}, {},
                            [wanted](int rate) { return std::abs(rate - wanted); });
}

/// These drivers report their UART as a 16550, but it has a fractional divisor, and so reaches
/// rates that a 16550 cannot.
bool has_fine_divisor(const std::string& path)
{
    return port_info::has_driver(
        path, {"omap8250", "dw-apb-uart", "mt6577-uart", "exar_serial", "8250_lpss", "8250_mid"});
}

}  // namespace

int true_rate(const std::string& path, int fd, int reported)
{
    if (reported <= 0) {
        return reported;
    }
    // A CH340's driver does not tell its clock.
    if (port_info::has_driver(path, {"ch341-uart"})) {
        return usb_adapter_rate(12'000'000, reported);
    }
    serial_struct serial{};
    if (ioctl(fd, TIOCGSERIAL, &serial) != 0 || serial.type > PORT_16750 || serial.baud_base <= 0 ||
        has_fine_divisor(path)) {
        return reported;
    }
    if (reported == 38400 && (serial.flags & ASYNC_SPD_MASK) == ASYNC_SPD_CUST) {
        return serial.baud_base / std::max(serial.custom_divisor, 1);
    }
    // FTDI's high-speed chips, such as the FT232H, have more rates.
    if (port_info::has_driver(path, {"ftdi_sio"}) && !port_info::is_high_speed_usb(path)) {
        return usb_adapter_rate(serial.baud_base, reported);
    }
    return divided_rate(serial.baud_base, reported);
}

}  // namespace serialcam
