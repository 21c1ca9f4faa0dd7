// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/driver.hpp"

#include <utility>

namespace serialcam {

Context::Context(LinkOpener opener, Clock& time_source, Settings& values, Listener& observer)
    : clock{time_source}, settings{values}, listener{observer},
      channel{opener, clock, listener, counters}
{
}

void Context::open_link()
{
    const auto level = [this](std::string_view line) {
        const auto choice = settings.text(line);
        return choice == "auto" ? std::nullopt : std::optional{choice == "on"};
    };
    if (!channel.is_open()) {
        channel.open({.device = settings.text("device"),
                      .address = settings.has("address") ? std::optional{settings.number("address")}
                                                         : std::nullopt,
                      .rs485 = settings.flag("rs485"),
                      .dtr = level("dtr"),
                      .rts = level("rts"),
                      .record = settings.text("record")});
    }
}

Duration Context::timeout() const
{
    return channel.allow(std::chrono::milliseconds{settings.number("timeout")});
}

void Driver::perform(const Action& action)
{
    throw Error{Error::Kind::invalid, channel().name(), " has no action '", action.name, "'."};
}

void Driver::idle(Time until, const std::stop_token& woken)
{
    channel().listen(until, woken);
    channel().discard();
}

void Driver::close_quietly()
{
    channel().cancel_on({});
    try {
        if (channel().is_open()) {
            close();
        }
    } catch (const Error& error) {
        context_.listener.log(concat("while closing: ", error.what()));
    }
}

bool Driver::take_settings_lost()
{
    return std::exchange(settings_lost_, false);
}

SettingsTable with_link_settings(const SettingsTable& own)
{
    using enum Setting::Type;
    using enum Setting::Scope;
    SettingsTable table{
        {.name = "device",
         .blurb = "Serial port, tcp://HOST:PORT, rfc2217://HOST:PORT or sim:MODEL[?key=value&...]",
         .type = text,
         .initial = "/dev/ttyUSB0",
         .scope = start},
        {.name = "baud",
         .blurb = "Baud rate that the device starts at (0 = find it)",
         .range = {0, 12'000'000},
         .scope = start},
        {.name = "timeout",
         .blurb = "Milliseconds of silence allowed beyond what the device and the link are known "
                  "to need",
         .range = {1, 600'000},
         .initial = 500,
         .scope = live},
        {.name = "reconnect",
         .blurb = "Once the device has worked, warn of its loss and keep trying",
         .type = boolean,
         .initial = true,
         .scope = live},
        {.name = "reconnect-timeout",
         .blurb = "Seconds without the device before giving up with an error (0 = never)",
         .range = {0, 2'000'000'000},
         .scope = live},
        {.name = "wait-for-device",
         .blurb = "Wait for a device that is missing at the start",
         .type = boolean,
         .scope = live},
        {.name = "rs485",
         .blurb = "Have the kernel switch an RS-485 transmitter with RTS",
         .type = boolean,
         .scope = start},
        {.name = "dtr",
         .blurb = "Level of the DTR line, which holds some boards in reset",
         .type = choice,
         .choices = {{"auto", "On"}, {"on", "On"}, {"off", "Off"}},
         .scope = start},
        {.name = "rts",
         .blurb = "Level of the RTS line, which holds some boards in reset",
         .type = choice,
         .choices = {{"auto", "As opening the port leaves it"}, {"on", "On"}, {"off", "Off"}},
         .scope = start},
        {.name = "record",
         .blurb = "File in which to save the bytes exchanged, for sim:replay and bug reports",
         .type = text,
         .scope = start,
         .trusted_only = true},
    };
    table.insert(table.end(), own.begin(), own.end());
    return table;
}

}  // namespace serialcam
