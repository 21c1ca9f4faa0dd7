// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/color_balance.hpp"

#include "gst/guarded.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <gst/video/colorbalance.h>
#include <mutex>

namespace serialcam::gst {
namespace {

/// A colour balance channel stands for the property of its name.
std::string property_of(const GstColorBalanceChannel* channel)
{
    return lower_case(channel->label);
}

int get_value(GstColorBalance* balance, GstColorBalanceChannel* channel)
{
    int value = 0;
    g_object_get(balance, property_of(channel).c_str(), &value, nullptr);
    return value;
}

void set_value(GstColorBalance* balance, GstColorBalanceChannel* channel, int value)
{
    g_object_set(balance, property_of(channel).c_str(),
                 std::clamp(value, channel->min_value, channel->max_value), nullptr);
}

void announce_value(GstColorBalance* balance, GParamSpec* /*spec*/, GstColorBalanceChannel* channel)
{
    gst_color_balance_value_changed(balance, channel, get_value(balance, channel));
}

GList* make_channels(GstColorBalance* balance)
{
    GList* channels = nullptr;
    for (const char* const label : {"BRIGHTNESS", "CONTRAST", "SATURATION", "HUE"}) {
        const auto property = lower_case(label);
        auto* const found =
            g_object_class_find_property(G_OBJECT_GET_CLASS(balance), property.c_str());
        if (found == nullptr) {
            continue;
        }
        auto* const channel =
            GST_COLOR_BALANCE_CHANNEL(g_object_new(GST_TYPE_COLOR_BALANCE_CHANNEL, nullptr));
        channel->label = g_strdup(label);
        const auto* const spec = G_PARAM_SPEC_INT(found);
        channel->min_value = spec->minimum;
        channel->max_value = spec->maximum;
        g_signal_connect(balance, concat("notify::", property).c_str(),
                         G_CALLBACK(guarded<announce_value>), channel);
        channels = g_list_append(channels, channel);
    }
    return channels;
}

const GList* list_channels(GstColorBalance* balance)
{
    constexpr const char* key = "serialcam-balance-channels";
    static std::mutex mutex;
    const std::lock_guard lock{mutex};
    if (g_object_get_data(G_OBJECT(balance), key) == nullptr) {
        g_object_set_data_full(G_OBJECT(balance), key, make_channels(balance), [](gpointer list) {
            g_list_free_full(static_cast<GList*>(list), g_object_unref);
        });
    }
    return static_cast<const GList*>(g_object_get_data(G_OBJECT(balance), key));
}

void init_color_balance(gpointer table, gpointer /*data*/)
{
    auto* const balance = static_cast<GstColorBalanceInterface*>(table);
    balance->list_channels = guarded<list_channels>;
    balance->get_value = guarded<get_value>;
    balance->set_value = guarded<set_value>;
    balance->get_balance_type = [](GstColorBalance*) { return GST_COLOR_BALANCE_HARDWARE; };
}

}  // namespace

void add_color_balance(GType type)
{
    const GInterfaceInfo info{init_color_balance, nullptr, nullptr};
    g_type_add_interface_static(type, GST_TYPE_COLOR_BALANCE, &info);
}

}  // namespace serialcam::gst
