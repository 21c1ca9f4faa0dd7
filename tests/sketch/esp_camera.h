// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A camera for examples/esp32-cam on a PC. Its pictures come from standard input, each after its
// length as a 32-bit number of the PC.

#pragma once

#include <cstdint>
#include <cstdio>
#include <vector>

// NOLINTBEGIN(readability-*,performance-enum-size): the names are those of the ESP32's driver.
enum { ESP_OK, PIXFORMAT_JPEG, FRAMESIZE_VGA, CAMERA_FB_IN_PSRAM, CAMERA_GRAB_LATEST };

struct camera_config_t {
    int pin_pwdn, pin_reset, pin_xclk, pin_sccb_sda, pin_sccb_scl, pin_vsync, pin_href, pin_pclk;
    int pin_d0, pin_d1, pin_d2, pin_d3, pin_d4, pin_d5, pin_d6, pin_d7;
    int xclk_freq_hz, pixel_format, frame_size, jpeg_quality, fb_count, fb_location, grab_mode;
};

struct camera_fb_t {
    uint8_t* buf;
    size_t len;
};
// NOLINTEND(readability-*,performance-enum-size)

inline int esp_camera_init(const camera_config_t* /*config*/)
{
    return ESP_OK;
}

inline camera_fb_t* esp_camera_fb_get()
{
    static std::vector<uint8_t> bytes;
    static camera_fb_t frame;
    uint32_t length = 0;
    if (std::fread(&length, sizeof length, 1, stdin) != 1) {
        return nullptr;
    }
    bytes.resize(length);
    frame = {bytes.data(), std::fread(bytes.data(), 1, length, stdin)};
    return &frame;
}

inline void esp_camera_fb_return(camera_fb_t* /*frame*/) {}
