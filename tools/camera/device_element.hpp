// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Typed access to the properties and action signals of a device's GStreamer element, such as
// ptcsrc. It uses only what is open to any application.

#pragma once

#include "protocol/driver/device_type.hpp"

#include <gst/gst.h>

namespace serialcam::service {

/// Starts GStreamer with the linked-in elements. They replace those of an installed plugin, whose
/// version may differ.
void register_elements();

/// Any thread may use it. It holds no reference to the element.
class DeviceElement {
public:
    DeviceElement(GstElement* element, const DeviceType& type) : element_{element}, type_{type} {}

    [[nodiscard]] GstElement* gst_element() const { return element_; }
    [[nodiscard]] const DeviceType& type() const { return type_; }
    /// The row of the device's settings table. Throws Error::Kind::invalid, with the known names.
    [[nodiscard]] const Setting& setting(std::string_view name) const;

    [[nodiscard]] Value get(const Setting& setting) const;
    /// The value of the setting of this name, as text.
    [[nodiscard]] std::string text(std::string_view name) const;
    /// `value` must pass Setting::check().
    void set(const Setting& setting, const Value& value) const;
    /// The `camera-info` property, which is empty until the device has answered.
    [[nodiscard]] Fields info() const;
    [[nodiscard]] Fields stats() const;

    /// These emit the action signals that docs/reference/elements.md describes.
    [[nodiscard]] bool is_set(const Setting& setting) const;
    [[nodiscard]] bool is_known(const Setting& setting) const;
    void unset(const Setting& setting) const;
    /// Blocks for up to a picture's transfer, so the main loop must not call it.
    void wait_until_sent() const;
    /// Runs one of the type's actions, and blocks like wait_until_sent(). `arguments` are as a user
    /// would type them.
    void run(const ActionType& action, const std::vector<std::string>& arguments) const;

private:
    GstElement* element_;
    const DeviceType& type_;
};

}  // namespace serialcam::service
