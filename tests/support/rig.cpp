// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/rig.hpp"

#include <algorithm>
#include <cstdio>
#include <glib.h>

namespace serialcam::test {

Rig::Rig(const DeviceType& type, const std::string& model, std::string_view values)
    : simulator{model, clock}, settings{type.settings}, context{open_link, clock, settings, *this}
{
    settings.set("device", "sim:cam");
    for (const auto& [name, text] : parse_query(values)) {
        settings.set_text(name, text);
    }
    driver = type.make_driver(context);
}

Fields Rig::open()
{
    context.open_link();
    return driver->open();
}

void Rig::configure(const Format& format)
{
    if (!context.channel.is_open()) {
        open();
    }
    camera().configure(format);
}

void Rig::set(std::string_view values)
{
    const auto query = parse_query(values);
    for (const auto& [name, text] : query) {
        settings.set_text(name, text);
    }
    for (const auto& setting : settings.table()) {
        if (query.contains(setting.name) && setting.scope == Setting::Scope::device) {
            driver->apply(setting, settings.get(setting.name));
        }
    }
    driver->commit();
}

void Rig::log(std::string_view text)
{
    if (g_getenv("SERIALCAM_TEST_LOG") != nullptr) {
        std::puts(concat(to_milliseconds(clock.now().time_since_epoch()), " ms: ", text).c_str());
    }
}

void Rig::notice(std::string_view name, const Fields& fields)
{
    notices.emplace_back(name, fields);
}

void expect_every_picture(Rig& rig, std::size_t count)
{
    std::vector<Bytes> taken;
    while (taken.size() < count) {
        taken.push_back(rig.camera().capture(true).value().data);
    }
    const auto exposures = rig.simulator.events("exposure");
    EXPECT_FALSE(std::ranges::search(exposures, taken, {}, &sim::Event::data).empty());
}

}  // namespace serialcam::test
