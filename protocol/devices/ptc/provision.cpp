// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/provision.hpp"

namespace serialcam::ptc {
namespace {

constexpr int fastest_vga = 115200;
constexpr int fastest = 921600;

/// 105 for "PTC1M3 1.05(AR)", and 0 for a text with no such number.
int firmware_number(const std::string& text)
{
    const auto point = text.find('.');
    if (point == std::string::npos || point == 0 || point + 2 >= text.size()) {
        return 0;
    }
    int number = 0;
    for (const char digit : {text[point - 1], text[point + 1], text[point + 2]}) {
        if (digit < '0' || digit > '9') {
            return 0;
        }
        number = number * 10 + (digit - '0');
    }
    return number;
}

/// Firmware numbers are in hundredths, and each model counts its own.
bool lacks_fastest(const Model& model)
{
    return model.name == "PTC1M3" && firmware_number(model.firmware) < 103;
}

bool has_newer_rate_form(const Model& model)
{
    const int number = firmware_number(model.firmware);
    return (model.name == "PTC1M3" && number >= 105) || (model.name == "PTC2M0" && number >= 102);
}

}  // namespace

const Setting& interface_setting()
{
    // The wire value is the highest rate that the interface carries.
    static const Setting setting{.name = "interface",
                                 .type = Setting::Type::choice,
                                 .choices = {{"ttl", "TTL", fastest},
                                             {"rs232", "RS-232", 230400},
                                             {"rs485", "RS-485", 115200}}};
    return setting;
}

void Change::check() const
{
    if (!baud && !address) {
        throw Error{Error::Kind::invalid, "Nothing to store. Give --baud or --address."};
    }
    if (!baud) {
        return;
    }
    ptc::store_baud({}, *baud);  // Throws for a rate that has no code.
    if (!interface) {
        throw Error{Error::Kind::invalid, "--baud needs --interface (",
                    interface_setting().allowed(),
                    "): a camera cannot tell which it has, and a rate that it cannot carry "
                    "strands it."};
    }
    const auto& choice = interface_setting().choices.at(*interface);
    if (*baud > choice.wire) {
        throw Error{Error::Kind::invalid, concat(choice.blurb, " carries at most ", choice.wire,
                                                 " baud. A camera set to ", *baud,
                                                 " would have to go back to the factory.")};
    }
}

Provision::Provision(Context& context, const Fields& info, const Change& change)
    : context_{context}, model_{Model::from(context.settings.text("model"),
                                            {.version = value_of<std::string>(info, "firmware")})},
      has_rate_codes_{model_.family == Family::megapixel || value_of<bool>(info, "has-speed-up")},
      address_{byte_of(value_of<int>(info, "address"))}, change_{change}
{
    change_.check();
    if (change_.baud) {
        check_rate(*change_.baud);
    }
    // Skip the write if the camera already runs at that rate. A VGA camera's present rate may be a
    // temporary one, so store_baud() restarts it to find out.
    if (change_.baud == context_.channel.baud() && model_.family == Family::megapixel) {
        change_.baud.reset();
    }
    if (change_.address == static_cast<int>(address_)) {
        change_.address.reset();
    } else if (change_.address) {
        check_address_is_free(Address{byte_of(*change_.address)});
    }
}

void Provision::check_rate(int baud) const
{
    auto& channel = context_.channel;
    const auto camera = concat("The camera on ", channel.name(), " (", model_.firmware, ")");
    if (!has_rate_codes_) {
        throw Error{Error::Kind::refused, camera,
                    " may be a LinkSprite 2MP, which takes the same codes for other rates. Nothing "
                    "is stored. If it is another model, name it with --model."};
    }
    if (model_.family == Family::vga && baud > fastest_vga) {
        throw Error{Error::Kind::refused, camera, " is a VGA model, which runs at ", fastest_vga,
                    " baud at most. Nothing is stored."};
    }
    if (baud == fastest && lacks_fastest(model_)) {
        throw Error{Error::Kind::refused, camera, " needs firmware 1.03 or later for ", fastest,
                    " baud. Nothing is stored; 460800 is the next rate down."};
    }
    if (!channel.controls_line()) {
        throw Error{Error::Kind::refused, channel.name(),
                    " cannot follow the camera to a new rate. Nothing is stored. Use a serial "
                    "port, or the gateway's rfc2217:// mode."};
    }
    // The adapter must have the rate too, or the camera would be out of its reach.
    const int present = channel.baud();
    channel.set_baud(baud);
    channel.set_baud(present);
}

void Provision::check_address_is_free(Address address)
{
    for (int tries = 0; tries < 2; ++tries) {
        if (Exchange{context_, address}.ping(context_.timeout())) {
            throw Error{Error::Kind::refused,
                        concat("Another camera on ", context_.channel.name(), " has address ",
                               static_cast<int>(address),
                               ". Nothing is stored. 'serialcam probe --scan-bus' lists the "
                               "addresses in use.")};
        }
    }
}

bool Provision::is_needed() const
{
    return change_.baud || change_.address;
}

void Provision::store()
{
    if (change_.address) {
        store_address(Address{byte_of(*change_.address)});
    }
    if (change_.baud) {
        store_baud(*change_.baud);
    }
}

// Each write is sent only once, and its reply is ignored: if only the reply was lost, the camera
// already uses the new value. Success means that it answers at the new rate or address.

void Provision::store_address(Address next)
{
    const int baud = context_.channel.baud();
    Exchange{context_, address_}.attempt(ptc::store_address(address_, next),
                                         flash_time + context_.timeout());
    if (!answers(next)) {
        // The VGA models read their flash when they start.
        restart(baud);
        if (!answers(next)) {
            fail(concat("address ", static_cast<int>(next)), baud);
        }
    }
    address_ = next;
}

void Provision::store_baud(int next)
{
    auto& channel = context_.channel;
    if (channel.baud() == next) {
        restart(next);
        if (answers(address_)) {
            return;
        }
        // It was at a temporary rate, and is back at the stored one.
        for (const int rate : baud_rates()) {
            if (rate <= fastest_vga && (channel.set_baud(rate), answers(address_))) {
                break;
            }
        }
    }
    const int present = channel.baud();
    Exchange{context_, address_}.attempt(
        ptc::store_baud(address_, next, !has_newer_rate_form(model_)),
        flash_time + context_.timeout());
    if (model_.family == Family::vga) {
        channel.drain(channel.gap(), channel.allow(flash_time));
        restart(next);
    } else {
        channel.set_baud(next);
    }
    if (!answers(address_)) {
        fail(concat(next, " baud"), present);
    }
}

void Provision::restart(int next_baud)
{
    Exchange exchange{context_, address_};
    // A PTC06 restarts at once. If its reply is lost, we may miss the banner while waiting, which
    // does no harm.
    exchange.attempt(reset(address_, model_.family), context_.timeout());
    context_.channel.set_baud(next_baud);
    exchange.await_banner(context_.clock.now() + boot_time + context_.timeout());
}

bool Provision::answers(Address address)
{
    Exchange exchange{context_, address};
    for (int tries = 0; tries < 3; ++tries) {
        // At a rate that is nearly right, the camera may refuse a garbled command. So a camera that
        // has a version text must send it.
        const auto version = exchange.ping(context_.timeout());
        if (version && (!version->empty() || model_.firmware == "unknown")) {
            return true;
        }
    }
    return false;
}

void Provision::fail(const std::string& what, int old_baud)
{
    auto& channel = context_.channel;
    channel.set_baud(old_baud);
    const auto camera = concat("The camera on ", channel.name());
    if (answers(address_)) {
        throw Error{Error::Kind::refused,
                    concat(camera, " did not take ", what, ". It still answers at address ",
                           static_cast<int>(address_),
                           channel.known_baud() != 0 ? concat(" and ", old_baud, " baud") : "",
                           ". Switch it off and on, and run 'serialcam probe --scan-bus'.")};
    }
    throw Error{Error::Kind::silent,
                concat(camera, " has not answered since it was sent ", what,
                       ". Switch it off and on, and run 'serialcam probe --scan-bus'.")};
}

}  // namespace serialcam::ptc
