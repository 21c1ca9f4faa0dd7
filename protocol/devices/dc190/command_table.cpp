// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The table of every DC190 command, which commands() in command.hpp returns.

#include "protocol/devices/dc190/command.hpp"

namespace serialcam::dc190 {
namespace {

using Parameters = std::vector<Parameter>;

Parameter flag(const char* name = "", int at = 0)
{
    return {{.name = name, .type = Setting::Type::boolean}, at};
}

Parameter number(const char* name, Range range, int at = 0)
{
    return {{.name = name, .range = range}, at};
}

Parameter two_bytes(const char* name, int most)
{
    return {{.name = name, .range = {0, most}}, 0, 2};
}

/// A choice among `names`, which are separated by spaces. Their codes count up from `first`.
Parameter one_of(const char* name, std::string_view names, int at = 0, int first = 0)
{
    Parameter parameter{{.name = name, .type = Setting::Type::choice}, at};
    for (const auto& choice : split(names, ' ')) {
        parameter.type.choices.push_back({.name = choice, .wire = first++});
    }
    return parameter;
}

Parameter version_text(const char* prefix)
{
    return {{.name = "version", .type = Setting::Type::text, .initial = prefix}, 0, 3};
}

/// A lens position. The query with a result of the same name reads it, so it can take steps.
Parameter position(Parameter parameter)
{
    parameter.type.takes_step = true;
    return parameter;
}

Parameter with_default(std::int64_t value, Parameter parameter)
{
    parameter.type.initial = value;
    return parameter;
}

Command setting(std::uint8_t opcode, const char* name, const char* blurb, Parameters parameters,
                unsigned traits = 0, std::uint8_t p1 = 0)
{
    return {Command::Kind::setting, opcode, name, blurb, std::move(parameters), {}, traits, p1};
}

Command action(std::uint8_t opcode, const char* name, const char* blurb, Parameters parameters = {},
               unsigned traits = 0, std::uint8_t p1 = 0)
{
    return {Command::Kind::action, opcode, name, blurb, std::move(parameters), {}, traits, p1};
}

Command query(std::uint8_t opcode, const char* name, const char* blurb, Parameters results,
              unsigned traits = 0)
{
    return {Command::Kind::query, opcode, name, blurb, {}, std::move(results), traits};
}

Command with_stop(const char* stop, Command start)
{
    start.stopped_by = stop;
    return start;
}

Command register_access(std::uint8_t opcode, const char* name)
{
    const auto value = number("value", {0, 255}, 1);
    auto command = action(opcode, name, "Read or write a register of no stated purpose",
                          {one_of("access", "read write"), value}, writes_register);
    command.results = {value};
    return command;
}

std::vector<Command> make_table()
{
    const auto zoom = position(two_bytes("zoom", 615));
    const auto digital_zoom = position(number("digital-zoom", {0, 60}));
    const auto focus = position(two_bytes("focus", 324));
    const auto iris = position(number("iris", {0, 200}, 1));
    const auto lamp = one_of("lamp", "off lamp both top");
    const auto color = one_of("color", "photo gray");
    const auto sharpness = one_of("sharpness", "photo text gray");
    const auto direction = one_of("direction", "tele wide");
    const auto speed = [](int at) { return with_default(3, number("speed", {0, 5}, at)); };
    return {
        // Modes come before the values whose ranges they set, and zoom before focus.
        setting(0xB1, "power", "On, or in standby", {flag()}, in_standby | main_control),
        setting(0xB0, "system", "The system on, with every lamp lit, or off", {flag()}, in_standby),
        setting(0x3A, "source", "What the video output shows", {one_of("", "camera pc")},
                main_control),
        setting(0xA9, "image-mode", "What is under the camera",
                {one_of("", "normal slide film microscope")}, needs_unfrozen | picture_control),
        setting(0xAB, "night-vision", "Night vision", {flag()}, picture_control),
        setting(0xC1, "lamp", "Which lamps are lit", {lamp}, needs_unfrozen | main_control),
        setting(0xA7, "sharpness", "Sharpness and gamma to suit the subject", {sharpness},
                needs_unfrozen | picture_control),
        setting(0x37, "color", "A colour or a grey picture", {color}, picture_control),
        setting(0x36, "negative", "Invert the picture, for film", {flag()}, picture_control),
        setting(0xB4, "rotation", "Degrees by which the picture is turned",
                {one_of("", "0 90 180 270")}, picture_control),
        setting(0x40, "digital-zoom-after-optical",
                "Go on into digital zoom where the optical zoom ends", {flag()}, in_flash),
        setting(0x15, "digital-zoom-limit", "Greatest digital magnification", {number("", {1, 10})},
                in_flash),
        setting(0x13, "zoom", "Optical zoom position", {zoom},
                controllable | needs_unfrozen | main_control),
        setting(0x18, "digital-zoom", "Digital zoom position", {digital_zoom},
                controllable | needs_unfrozen | picture_control),
        setting(0x1B, "focus", "Focus position", {focus, speed(2)}, controllable | main_control),
        setting(0x30, "iris", "Manual iris; microscope mode and night vision allow less", {iris},
                controllable | picture_control, 1),
        setting(0x26, "pan", "Pan mode", {flag()}),
        setting(0x27, "mask", "Cover or highlight part of the picture",
                {one_of("", "off mask highlight")}, picture_control),
        setting(0x4B, "osd", "On-screen display", {flag()}),
        setting(0x38, "language", "Language of the menu",
                {one_of("", "english traditional-chinese german french spanish russian dutch "
                            "finnish polish italian portuguese swedish czech")},
                in_flash),
        setting(0x47, "logo", "Which logo setting is in force",
                {one_of("", "power-on power-off"),
                 with_default(0, one_of("image", "default customer", 1))},
                in_flash),
        setting(0xD6, "volume", "Audio volume", {number("", {0, 16})}, in_flash),
        setting(0x07, "quality", "Quality of stored pictures and recordings",
                {one_of("", "high medium low")}, in_flash),
        setting(0x14, "auto-erase", "Let the unit erase its stored pictures by itself", {flag()},
                in_flash),
        setting(0x96, "capture-type", "What a capture stores",
                {one_of("", "single continuous disabled")}, in_flash),
        setting(0x97, "capture-time", "Length of a continuous capture",
                {one_of("", "1h 2h 4h 8h 24h 48h 72h")}, in_flash),
        setting(0x98, "capture-interval", "Time between the pictures of a continuous capture",
                {one_of("", "5s 10s 30s 1min 2min 5min")}, in_flash),
        setting(0x06, "slideshow-delay", "Time for which each slide is shown",
                {one_of("", "500ms 1s 3s 5s 10s manual")}, in_flash),
        setting(0x04, "slideshow", "Show the stored pictures in turn", {flag()}),
        setting(0x2C, "freeze", "Hold the picture still", {flag()},
                waits_for_lenses | main_control),

        with_stop("zoom-stop",
                  action(0x11, "zoom-start", "Start zooming", {direction}, needs_unfrozen)),
        with_stop("zoom-stop", action(0x1D, "zoom-start-af", "Start zooming, with autofocus",
                                      {direction}, needs_unfrozen)),
        action(0x10, "zoom-stop", "Stop zooming"),
        action(0x1F, "zoom-af", "Zoom to a position, with autofocus", {zoom},
               slow | needs_unfrozen),
        with_stop("focus-stop", action(0x1A, "focus-start", "Start moving the focus, at a speed",
                                       {one_of("direction", "near far"), speed(1)})),
        action(0x19, "focus-stop", "Stop moving the focus"),
        action(0xA3, "autofocus", "Focus once", {}, slow | needs_unfrozen, 1),
        action(0x22, "white-balance", "Tune the picture, or only its white balance",
               {one_of("method", "auto-tune awb")}, slow),
        action(0x39, "brightness-step", "One step darker or brighter", {one_of("step", "-1 +1")},
               not_repeatable),
        action(0xA0, "key", "Press a menu key",
               {one_of("key", "enter up down left right menu", 0, 1)}, not_repeatable),
        action(0xB2, "capture", "Store a picture, or record",
               {with_default(0, one_of("what", "picture record"))},
               not_repeatable | slow | waits_for_lenses | stores),
        action(0xB3, "playback", "Show thumbnails, alone or picture by picture",
               {with_default(0, one_of("view", "thumbnails pbp"))}, not_repeatable),
        action(0x4A, "playback-page", "Turn a page of thumbnails", {one_of("way", "up down")},
               not_repeatable),
        action(0x08, "copy-to-usb", "Copy the stored pictures to a USB drive", {},
               not_repeatable | slow | stores),
        action(0x03, "preset", "Load or save the preset", {one_of("what", "load save", 1)},
               slow | stores),
        action(0x03, "factory-reset", "Restore the factory settings", {}, destructive | slow, 1),
        action(0xB6, "delete", "Delete one stored picture or all, or format the store",
               {one_of("what", "one all format")}, destructive | slow),
        register_access(0x52, "register-1"),
        register_access(0x53, "register-2"),
        register_access(0x54, "register-3"),

        query(0xB7, "get-system", "Whether the unit is ready, and whether it is on",
              {flag("ready"), flag("power", 1)}, in_standby),
        query(0x45, "get-master-version", "Master firmware", {version_text("DHM")}),
        query(0x4D, "get-slave-version", "Slave firmware", {version_text("DHO")}),
        query(0x60, "get-zoom", "Optical zoom position", {zoom}),
        query(0x62, "get-digital-zoom", "Digital zoom position", {digital_zoom}),
        query(0x8A, "get-mixed-zoom", "Optical and digital zoom together",
              {two_bytes("mixed-zoom", 675)}),
        query(0x64, "get-focus", "Focus position", {focus}),
        query(0x7A, "get-iris", "Iris mode and position",
              {one_of("iris-mode", "auto manual stop"), iris}),
        query(0x46, "get-auto-exposure", "Whether exposure is automatic", {flag("auto-exposure")}),
        query(0x89, "get-brightness", "Brightness", {number("brightness", {0, 254})}),
        query(0x50, "get-lamp", "Which lamps are lit", {lamp}),
        query(0x51, "get-sharpness", "The subject that sharpness is set for", {sharpness}),
        query(0x88, "get-color", "A colour or a grey picture", {color}),
        query(0x87, "get-negative", "Whether the picture is inverted", {flag("negative")}),
        query(0x78, "get-freeze", "Whether the picture is held still", {flag("freeze")}),
        query(0x8B, "get-menu", "Whether the menu is shown", {flag("menu")}),
        query(0xD7, "get-volume", "Audio volume", {two_bytes("volume", 16)}),
        query(0x58, "get-mains", "Mains frequency, as two bytes of no stated meaning",
              {number("mains-p1", {0, 255}), number("mains-p2", {0, 255}, 1)}),
    };
}

}  // namespace

const std::vector<Command>& commands()
{
    static const auto table = make_table();
    return table;
}

}  // namespace serialcam::dc190
