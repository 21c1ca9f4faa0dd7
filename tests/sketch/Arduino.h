// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The few parts of Arduino's library that examples/esp32-cam uses, for a PC. The serial port is
// standard output.

#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

// NOLINTBEGIN(readability-*): the names are Arduino's.
struct PcSerial {
    void begin(unsigned long /*baud*/) {}
    void write(uint8_t byte) { std::putchar(byte); }
    void write(const uint8_t* bytes, size_t length) { std::fwrite(bytes, 1, length, stdout); }
    void print(const char* text) { std::fputs(text, stdout); }
    void println(const char* text = "") { std::printf("%s\r\n", text); }
};
inline PcSerial Serial;

struct PcChip {
    /// Ends the program.
    void restart() { std::exit(0); }  // NOLINT(concurrency-mt-unsafe): there is one thread.
};
inline PcChip ESP;
// NOLINTEND(readability-*)

inline void delay(unsigned long /*milliseconds*/) {}
