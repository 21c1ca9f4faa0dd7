// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What all parts of the driver share about one camera: its Exchange and its model. Also the helpers
// with which they send a setting, and read and write a Record: a group of settings that later
// firmware takes only as a whole.

#pragma once

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/devices/ptc/model.hpp"

#include <map>

namespace serialcam::ptc {

struct DriverState {
    explicit DriverState(Context& its_context);

    [[nodiscard]] Address address() const { return exchange.address(); }
    [[nodiscard]] Time now() const { return context.clock.now(); }
    /// The start of a message: "The VC0706 on /dev/ttyUSB0".
    [[nodiscard]] std::string title() const;
    [[nodiscard]] Bytes reset_command() const;
    /// Call after changing `evidence`.
    void update_model();

    /// Sends `command`, and returns whether the camera accepted it. Silence counts as a refusal.
    /// `needs` is the time that the camera takes to carry it out.
    bool try_set(ByteView command, Duration needs = {});
    /// Throws Error::Kind::refused, naming `what`, unless the camera takes `command`.
    void set(std::string_view what, ByteView command, Duration needs = {});
    [[nodiscard]] Error refusal(std::string_view what,
                                std::source_location place = std::source_location::current()) const;
    /// Throws Error::Kind::refused, naming `what`, unless the camera is a megapixel model or has
    /// later firmware. A VGA chip's refusal of such a command would look like success.
    void require_extended_commands(std::string_view what) const;

    /// Sends a command that may write flash, once, and counts it. Ask the budget first.
    std::optional<Reply> write_flash(ByteView command);

    /// Reads a record until two readings agree. Nothing if the camera lacks it.
    std::optional<Bytes> read_record(Record record);
    /// Reads a record, applies `change`, and writes it back only if it differs, since it may be in
    /// flash. Returns whether it wrote. If the record cannot be read, `change` starts from what was
    /// last written, or else from `otherwise`. With neither, throws Error::Kind::refused.
    bool update_record(std::string_view what, Record record,
                       const std::function<void(Bytes&)>& change, const Bytes& otherwise = {});

    /// Keeps the next capture waiting for `time`, while pictures are poor or have the old settings.
    void delay_next_picture(Duration time) { settled_at = std::max(settled_at, now() + time); }
    [[nodiscard]] Error damaged(std::string_view what,
                                std::source_location place = std::source_location::current()) const;

    Context& context;
    Channel& channel;
    Exchange exchange;
    Evidence evidence;
    Model model;
    /// A capture waits until this time.
    Time settled_at;
    /// The records that were written since the camera last started.
    std::map<Record, Bytes> written;
};

/// Runs `step`, and returns its error of kind `refused`, if any. Other errors pass through.
std::optional<Error> refusal_of(const std::function<void()>& step);

/// Ends the message about a value that the budget allows no further write of.
inline constexpr const char* flash_budget_note =
    " It has been written several times already. To spare the flash, it is written again at most "
    "three times a day.";

/// How long a VC0706 needs before a change of size or mirroring shows in its pictures.
inline constexpr Duration frame_time = 70ms;
/// Pictures are poor for this long after a boot banner.
inline constexpr Duration settling_time = 3s;

}  // namespace serialcam::ptc
