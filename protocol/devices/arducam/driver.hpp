// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for the Arducam Mega. The camera is either on the host's SPI bus, or behind a "board":
// a microcontroller on a serial line that runs the vendor's firmware. This class holds what is
// common to both: the order of start-up, the formats, the check of each picture, and the actions.

#pragma once

#include "protocol/devices/arducam/controls.hpp"

namespace serialcam::arducam {

/// open() chooses the Transport, connects, resets the camera if it may have another program's
/// settings, and discards the first picture. Settings go through controls.cpp.
///
/// Behind a board (uart_transport.cpp; connector.cpp connects), the states are: listening, taking
/// one picture, streaming, and maybe streaming (not yet known to have stopped). exchange.cpp keeps
/// the state, wire.cpp builds the commands, and parser.cpp finds the replies. One picture is:
///   55 01 xx AA   select the encoding and size, if they changed
///   55 30 AA      repeated until the board answers, since it acknowledges no command
///   55 10 AA      take a picture; the reply is FF AA 01, a length, a tag, the data, FF BB
/// For JPEGs back to back, 55 02 xx AA starts a stream of such replies and 55 21 AA stops it.
///
/// On SPI (spi_transport.cpp, through spi_sensor.cpp and registers.cpp), the states are: idle,
/// capturing, and asleep (with `power-save`). One picture uses these registers:
///   20, 21        write the encoding and size, if they changed
///   04            write 01 to clear the last capture, and 02 to start one
///   44            read until bit 2 says that the capture is done
///   45 to 47      read the length
///   3C            read the data in bursts
///
/// In both cases, fifo.cpp then checks the data and takes the picture out of it.
class MegaCamera final : public Camera {
public:
    using Camera::Camera;

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& format) override;
    std::optional<Picture> capture(bool back_to_back) override;
    void rest() override;
    void ping() override { transport_->ping(); }
    [[nodiscard]] int compression_steps() const override;
    void set_compression_step(int step) override;

private:
    [[nodiscard]] Fields info() const;
    void list_formats();
    void await_white_balance();
    /// For a picture of another size than the one selected: corrects the list of sizes, or throws
    /// if the board's SDK is too old for its sensor.
    void learn_from(const PictureError& error);
    void lose_settings();

    DriverState state_;
    /// These two are made in the first open(), when the link is known to be serial or SPI.
    std::unique_ptr<Transport> transport_;
    std::optional<Controls> controls_;
    std::vector<Format> formats_;
    std::optional<Format> format_;
    /// Pictures in a row whose size was what SDK 3 means by the code that was sent.
    int sdk3_sizes_in_a_row_ = 0;
};

}  // namespace serialcam::arducam
