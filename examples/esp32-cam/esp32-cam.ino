// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes an AI-Thinker ESP32-CAM send pictures to serialjpegsrc. In the Arduino IDE, choose the
// board "AI Thinker ESP32-CAM". This sketch has run on a PC, and not yet on a board.
//
// Each picture is the 8 letters JPEG+CRC, the JPEG's length, the JPEG, and its CRC-32. The two
// numbers have 4 bytes each, with the lowest first.

#include <Arduino.h>
#include <esp_camera.h>

// The element finds the rate by itself. On a long cable, try 460800 or 115200.
const unsigned long baud_rate = 921600;

camera_config_t ai_thinker_config()
{
    camera_config_t config = {};
    config.pin_pwdn = 32;
    config.pin_reset = -1;
    config.pin_xclk = 0;
    config.pin_sccb_sda = 26;
    config.pin_sccb_scl = 27;
    config.pin_d0 = 5;
    config.pin_d1 = 18;
    config.pin_d2 = 19;
    config.pin_d3 = 21;
    config.pin_d4 = 36;
    config.pin_d5 = 39;
    config.pin_d6 = 34;
    config.pin_d7 = 35;
    config.pin_vsync = 25;
    config.pin_href = 23;
    config.pin_pclk = 22;
    config.xclk_freq_hz = 20000000;
    config.pixel_format = PIXFORMAT_JPEG;
    config.frame_size = FRAMESIZE_VGA;
    config.jpeg_quality = 12;  // From 0 to 63. A lower number gives a better and larger picture.
    config.fb_count = 2;
    config.fb_location = CAMERA_FB_IN_PSRAM;
    config.grab_mode = CAMERA_GRAB_LATEST;
    return config;
}

// The same sum as zlib's crc32().
uint32_t crc_of(const uint8_t* bytes, size_t length)
{
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < length; ++i) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; ++bit) {
            crc = (crc & 1) != 0 ? (crc >> 1) ^ 0xEDB88320 : crc >> 1;
        }
    }
    return ~crc;
}

void send_number(uint32_t number)
{
    for (int shift = 0; shift < 32; shift += 8) {
        Serial.write(static_cast<uint8_t>(number >> shift));
    }
}

void send_picture(const uint8_t* jpeg, size_t length)
{
    // Some versions of the camera's driver leave bytes after the JPEG's end marker, FF D9.
    while (length > 2 && !(jpeg[length - 2] == 0xFF && jpeg[length - 1] == 0xD9)) {
        --length;
    }
    const uint32_t crc = crc_of(jpeg, length);
    Serial.print("JPEG+CRC");
    send_number(length);
    Serial.write(jpeg, length);
    send_number(crc);
}

void setup()
{
    Serial.begin(baud_rate);
    const camera_config_t config = ai_thinker_config();
    while (esp_camera_init(&config) != ESP_OK) {
        // The element quotes this in its error.
        Serial.println("The camera did not start. Check its ribbon cable and the 5 V supply.");
        delay(500);
    }
}

void loop()
{
    camera_fb_t* const frame = esp_camera_fb_get();
    if (frame == nullptr) {
        Serial.println("The camera gave no picture, so the board restarts.");
        delay(500);
        ESP.restart();
        return;
    }
    send_picture(frame->buf, frame->len);
    esp_camera_fb_return(frame);
}
