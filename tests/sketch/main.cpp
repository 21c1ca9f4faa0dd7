// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs the ESP32-CAM sketch on a PC, until its camera has no more pictures.

#include "examples/esp32-cam/esp32-cam.ino"

int main()
{
    setup();
    for (;;) {
        loop();
    }
}
