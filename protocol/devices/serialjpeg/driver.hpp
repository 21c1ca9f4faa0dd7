// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for any board that sends whole JPEGs over a serial line, by itself or on request.

#pragma once

#include "protocol/sender/sender_camera.hpp"

namespace serialcam::serialjpeg {

/// SenderCamera listens and asks. In the bytes that it receives:
///   1. jpeg_extractor.cpp decodes base64 and hex, and undoes a console's CR LF.
///   2. scanner.cpp follows the JPEG from FF D8 FF to FF D9, and checks that it decodes.
///   3. length_check.cpp compares a binary JPEG with a length that was announced before it.
///   4. crc_check.cpp compares it with a CRC-32 that follows it.
class SerialJpegCamera final : public sender::SenderCamera {
public:
    explicit SerialJpegCamera(Context& context);

private:
    std::unique_ptr<sender::Extractor> make_extractor() override;
    std::string model() override;
    std::optional<Format> assume_format() override;
};

}  // namespace serialcam::serialjpeg
