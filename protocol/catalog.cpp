#include "protocol/catalog.hpp"

#include "protocol/devices/arducam/type.hpp"
#include "protocol/devices/arducam/wire.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "protocol/devices/dc190/wire.hpp"
#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/devices/ptc/type.hpp"

namespace serialcam {
namespace {

constexpr std::size_t longest_answer = 64;

/// Sends `question`, and gathers bytes until `is_answered` accepts them or time is up.
bool ask(Context& context, ByteView question, Duration patience,
         const std::function<bool(ByteView)>& is_answered)
{
    auto& channel = context.channel;
    channel.fill(channel.pending().size() + 1, 0s);
    channel.discard();
    // A device that is already sending never falls silent, so this is a deadline.
    const auto deadline = channel.send(question) + patience + channel.wire_time(longest_answer);
    while (!is_answered(channel.pending())) {
        const auto left = deadline - context.clock.now();
        if (left < 0s || !channel.fill(channel.pending().size() + 1, left)) {
            return false;
        }
    }
    return true;
}

bool greet_dimera(Context& context, ptc::Address /*address*/, Duration patience)
{
    auto& channel = context.channel;
    const auto attention = legacy::modem_check().command;
    const auto acknowledged = [&](Duration wait) {
        return ask(context, attention, wait,
                   [&](ByteView heard) {
                       return heard.size() <= attention.size() + 1 &&
                              ends_with(heard, Bytes{legacy::acknowledgement});
                   }) &&
               !channel.fill(channel.pending().size() + 1, channel.gap());
    };
    // One byte is easily noise, so it has to come twice, with silence after it.
    if (acknowledged(patience)) {
        return acknowledged(context.timeout()) || acknowledged(context.timeout());
    }
    // The echo alone would not tell a modem from an RS-485 adapter.
    if (find(channel.pending(), as_bytes("\r\nOK\r\n"))) {
        throw Error{Error::Kind::wrong_device, channel.name(),
                    " is a modem: it answers AT with OK. Name the camera's port."};
    }
    return false;
}

bool greet_arducam(Context& context, ptc::Address /*address*/, Duration patience)
{
    // Every firmware has these words, whatever its framing, and even in the middle of a stream.
    const auto question = arducam::command(arducam::camera_info.opcode);
    const bool answered = ask(context, question, patience, [](ByteView heard) {
        return find(heard, as_bytes("ReportCameraInfo")) || find(heard, as_bytes("Camera Type"));
    });
    if (answered) {
        context.channel.drain(context.channel.gap(), 100ms);
    }
    return answered;
}

bool greet_ptc(Context& context, ptc::Address address, Duration patience)
{
    // The bare word `error` may be meant for an earlier greeting, but is a PTC camera's all the
    // same.
    return ptc::Exchange{context, address}.attempt(ptc::get_version(address), patience).has_value();
}

bool greet_dc190(Context& context, ptc::Address /*address*/, Duration patience)
{
    // The system status is the one query that a unit answers in standby.
    const auto status = dc190::encode(dc190::find_command("get-system"));
    const auto has_packet = [&](ByteView heard) {
        const auto at = find(heard, ByteView{status}.first(2));
        return at && *at + 5 < heard.size() && heard[*at + 5] == status.back();
    };
    // "Not ready, and off" has the bytes of the question. Only a line that echoes returns blanks.
    const dc190::Packet blanks{};
    return ask(context, status, patience, has_packet) &&
           !(find(context.channel.pending(), status) &&
             ask(context, blanks, context.timeout(),
                 [&](ByteView heard) { return find(heard, blanks).has_value(); }));
}

}  // namespace

const std::vector<Kind>& kinds()
{
    static const std::vector<Kind> all{
        {legacy::device_type(), "legacycamsrc", {legacy::reset_baud}, greet_dimera},
        {arducam::device_type(), "arducamsrc", {115200, 921600}, greet_arducam},
        {ptc::device_type(),
         "ptcsrc",
         {115200, 921600, 38400, 9600, 57600, 19200, 230400, 460800},
         greet_ptc},
        {dc190::device_type(), "dc190ctl", {9600}, greet_dc190},
    };
    return all;
}

const Kind& kind_named(std::string_view name)
{
    for (const auto& kind : kinds()) {
        if (kind.type.name == lower_case(trimmed(name))) {
            return kind;
        }
    }
    throw Error{Error::Kind::invalid,
                concat("There is no device type '", name, "'. Choose from ",
                       listing_of(kinds(), [](const Kind& kind) { return kind.type.name; }), ".")};
}

}  // namespace serialcam
