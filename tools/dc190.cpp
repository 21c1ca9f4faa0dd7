// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam dc190`: sends one command to a Lumens DC190, prints its status, or lists the commands.

#include "protocol/catalog.hpp"
#include "protocol/devices/dc190/presenter.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "tools/command.hpp"

#include <cstdio>

namespace serialcam::tool {
namespace {

using namespace serialcam::dc190;

/// The values that a command takes, or the results that a query returns.
std::string values_text(const Command& command)
{
    auto text = command.usage();
    for (const auto& result : command.results) {
        if (command.kind == Command::Kind::query) {
            text += concat(text.empty() ? "" : " ", result.type.name, "=", values_of(result));
        }
    }
    return text;
}

std::string meaning(const Command& command)
{
    return command.blurb + (command.is(destructive)       ? " (destructive)"
                            : command.is(writes_register) ? " (a write is destructive)"
                                                          : "");
}

std::string markdown_row(const Command& command)
{
    std::string values;
    for (const auto letter : values_text(command)) {
        values += letter == '|' ? std::string{"\\|"} : std::string{letter};
    }
    return concat("| `", command.name, "` | ", values.empty() ? "" : "`" + values + "`", " | ",
                  to_hex({&command.opcode, 1}), " | ", meaning(command), " |");
}

void list(bool markdown)
{
    using enum Command::Kind;
    for (const auto& [kind, title] :
         {std::pair{setting, "Settings"}, {action, "Actions"}, {query, "Queries"}}) {
        std::fputs(kind == setting ? "" : "\n", stdout);
        std::puts(markdown ? concat("### ", title, "\n\n| Name | Values | Opcode | Meaning |\n",
                                    "|---|---|---|---|")
                                 .c_str()
                           : title);
        for (const auto& command : commands()) {
            if (command.kind == kind) {
                const auto usage = concat(command.name, " ", values_text(command));
                std::puts((markdown ? markdown_row(command)
                                    : concat("  ", trimmed(usage), "\n      ", meaning(command)))
                              .c_str());
            }
        }
    }
}

void print(const Fields& fields)
{
    for (const auto& field : fields) {
        std::printf("%s: %s\n", field.name.c_str(), text_of(field).c_str());
    }
}

Reply run(Presenter& presenter, const Action& action, Listener& listener)
{
    const auto reply = presenter.run(presenter.resolve_step(action));
    if (!reply.done()) {
        listener.warn(presenter.error_for(action, reply));
    }
    print(results_of(find_command(action.name), reply));
    return reply;
}

/// Returns whether the unit answered every query.
bool print_status(Presenter& presenter, Listener& listener)
{
    bool is_whole = true;
    Reply reply;
    for (const auto& command : commands()) {
        // The firmware is printed already.
        if (command.kind == Command::Kind::query && !presenter.is_blocked(command) &&
            command.results.front().type.type != Setting::Type::text) {
            reply = run(presenter, {.name = command.name}, listener);
            is_whole = is_whole && reply.done();
        }
    }
    print(lenses_of(reply));
    return is_whole;
}

}  // namespace

int dc190(Arguments& arguments, const std::stop_token& stop)
{
    gboolean yes = FALSE;
    gboolean markdown = FALSE;
    const auto operands = arguments.parse_device(
        {{"yes", 'y', 0, G_OPTION_ARG_NONE, &yes,
          "Allow factory reset, delete, format and register writes", nullptr},
         {"markdown", 0, 0, G_OPTION_ARG_NONE, &markdown, "Print the list as Markdown", nullptr}},
        1, 8);
    const auto last = lower_case(operands.back());
    if (operands.size() <= 2 && last == "list") {
        list(markdown != FALSE);
        return success;
    }
    if (operands.size() == 1) {
        throw Error{Error::Kind::invalid, "Usage: serialcam dc190 DEVICE NAME [VALUE...]. "
                                          "'serialcam dc190 list' gives the names."};
    }
    std::optional<Action> action;
    if (operands.size() > 2 || last != "status") {
        action = parse_action({operands.begin() + 1, operands.end()}, yes != FALSE);
    }

    Settings settings{device_type().settings};
    arguments.apply_to(settings);
    WarningPrinter printer;
    Context context{open_link, steady_clock(), settings, printer};
    context.channel.cancel_on(stop);
    context.open_link();
    Presenter presenter{context};
    const auto info = presenter.connect();
    if (!action) {
        print(info);
    }
    // A lens that this command starts is left moving. The user stops it with another command.
    const bool is_done =
        action ? run(presenter, *action, printer).done() : print_status(presenter, printer);
    context.channel.pause_until(presenter.next_send_at());
    return is_done ? success : failure;
}

}  // namespace serialcam::tool
