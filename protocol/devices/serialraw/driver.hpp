// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for any board that sends raw pixels over a serial line, by itself or on request.

#pragma once

#include "protocol/devices/serialraw/plain_extractor.hpp"
#include "protocol/sender/sender_camera.hpp"

namespace serialcam::serialraw {

/// SenderCamera listens and asks. The `framing` setting chooses how frames are found:
/// - plain: plain_extractor.cpp, with the description that the settings give.
/// - arduino-webserial: the same, with the description that the board gives. The host sends 02, and
///   gets the pixel format and the size, one byte each. 01 then asks for a frame.
/// - live-ov7670: live_ov7670.cpp.
class SerialRawCamera final : public sender::SenderCamera {
public:
    /// Throws Error::Kind::invalid for settings that describe no frame.
    explicit SerialRawCamera(Context& context);

private:
    std::unique_ptr<sender::Extractor> make_extractor() override;
    std::string model() override;

    Format ask_webserial_format();
    std::unique_ptr<sender::Extractor> connect_to_webserial();

    std::string framing_;
};

}  // namespace serialcam::serialraw
