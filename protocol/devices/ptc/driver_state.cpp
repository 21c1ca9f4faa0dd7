// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/driver_state.hpp"

#include "protocol/driver/agreement.hpp"

namespace serialcam::ptc {

std::optional<Error> refusal_of(const std::function<void()>& step)
{
    try {
        step();
        return std::nullopt;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::refused) {
            throw;
        }
        return error;
    }
}

DriverState::DriverState(Context& its_context)
    : context{its_context}, channel{context.channel},
      exchange{context, Address{byte_of(context.settings.number("address"))}}
{
}

std::string DriverState::title() const
{
    return concat("The ", model.name, " on ", channel.name());
}

Bytes DriverState::reset_command() const
{
    // If the model is uncertain, use the VGA form: a PTC06 needs its extra byte, and the other
    // models ignore it.
    return reset(address(), model.is_certain ? model.family : Family::vga);
}

void DriverState::update_model()
{
    model = Model::from(context.settings.text("model"), evidence);
}

bool DriverState::try_set(ByteView command, Duration needs)
{
    // A damaged reply looks like a refusal, so ask twice.
    for (int tries = 0; tries < 2; ++tries) {
        const auto reply = exchange.try_ask(command, needs, 3);
        if (!reply || reply->succeeded) {
            return reply.has_value();
        }
    }
    return false;
}

Error DriverState::refusal(std::string_view what, std::source_location place) const
{
    return Error{{Error::Kind::refused, place},
                 concat("The camera on ", channel.name(), " (", model.firmware, ") does not take ",
                        what, ". Leave it unset.")};
}

void DriverState::set(std::string_view what, ByteView command, Duration needs)
{
    if (!try_set(command, needs)) {
        throw refusal(what);
    }
}

void DriverState::require_extended_commands(std::string_view what) const
{
    if (model.family != Family::megapixel && !evidence.has_crc) {
        throw Error{Error::Kind::refused, title(), " has no ", what,
                    "; only the PTC1M3 and later do. Leave it unset."};
    }
}

std::optional<Reply> DriverState::write_flash(ByteView command)
{
    ++context.counters.flash_writes;
    return exchange.try_ask(command, flash_time, 1);
}

std::optional<Bytes> DriverState::read_record(Record record)
{
    // A flipped bit in what is read would be written back to flash.
    Agreement<std::optional<Bytes>> fields;
    for (int tries = 0; tries < 6; ++tries) {
        const auto reply = exchange.try_ask(get_record(address(), record));
        if (!reply) {
            return std::nullopt;
        }
        if (fields.add(fields_of(record, *reply))) {
            return fields.latest();
        }
    }
    throw damaged("keeps sending damaged replies");
}

bool DriverState::update_record(std::string_view what, Record record,
                                const std::function<void(Bytes&)>& change, const Bytes& otherwise)
{
    require_extended_commands(what);
    auto present = read_record(record);
    const bool is_readable = present.has_value();
    if (!is_readable && written.contains(record)) {
        present = written[record];
    }
    auto wanted = present.value_or(otherwise);
    if (wanted.empty()) {
        throw refusal(what);
    }
    change(wanted);
    if (wanted == present) {
        return false;
    }
    for (int tries = 0; tries < 2; ++tries) {
        if (!context.budget.take_flash_write(concat("record ", static_cast<int>(record)), wanted)) {
            throw Error{Error::Kind::refused, title(), " is not known to keep ", what, ".",
                        flash_budget_note};
        }
        const auto reply = write_flash(set_record(address(), record, wanted));
        // If only the reply was lost, a second write is not needed.
        if ((reply && reply->succeeded) || (is_readable && read_record(record) == wanted)) {
            written[record] = wanted;
            return true;
        }
    }
    throw refusal(what);
}

Error DriverState::damaged(std::string_view what, std::source_location place) const
{
    return Error{{Error::Kind::damaged, place},
                 concat("The camera on ", channel.name(), " ", what,
                        ". Check the cable and the power supply, or try a lower baud rate.")};
}

}  // namespace serialcam::ptc
