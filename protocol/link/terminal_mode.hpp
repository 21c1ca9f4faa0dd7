// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The kernel's structure for a terminal's settings that takes any baud rate, and its two ioctls.

#pragma once

#include <asm/ioctls.h>  // musl's <sys/ioctl.h> lacks TCGETS2.
#include <asm/termbits.h>
#include <sys/ioctl.h>

namespace serialcam {

// PowerPC has no termios2, since its plain termios takes any baud rate.
#ifdef __powerpc__
using TerminalMode = termios;
inline constexpr unsigned long get_terminal_mode = TCGETS;
inline constexpr unsigned long set_terminal_mode = TCSETS;
#else
using TerminalMode = termios2;
inline constexpr unsigned long get_terminal_mode = TCGETS2;
inline constexpr unsigned long set_terminal_mode = TCSETS2;
#endif

}  // namespace serialcam
