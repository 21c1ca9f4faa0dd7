// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <asm/ioctls.h>  // musl's <sys/ioctl.h> lacks TCGETS2.
#include <asm/termbits.h>
#include <sys/ioctl.h>

namespace serialcam {

// A terminal's settings, with any baud rate. On PowerPC the plain structure has that already.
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
