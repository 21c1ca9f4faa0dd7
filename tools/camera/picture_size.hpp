// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The picture size of one camera, which is chosen by the caps filter behind its element. It knows
// which sizes can be had without writing the camera's flash, and what to fall back to after an
// error.

#pragma once

#include "tools/camera/device_element.hpp"

namespace serialcam::service {

class PictureSize {
public:
    /// Without a `configured` size, the camera keeps its own.
    PictureSize(const DeviceElement& element, GstElement* caps_filter,
                std::optional<Format> configured);

    /// The sizes that the camera can change to without writing to flash, smallest first.
    [[nodiscard]] std::vector<Format> choices() const;
    /// Nothing if no size is chosen and the camera has not answered.
    [[nodiscard]] std::optional<Format> get() const;
    [[nodiscard]] bool is_chosen() const { return wanted_.has_value(); }
    /// Changes the size, and never writes flash for it.
    void set(const Format& size);

    /// Call it while the element waits in its "connected" message, before it has set the size.
    /// Unless the user said otherwise, this keeps the configured size out of the flash, on a camera
    /// that can change size without writing it. Any thread may call it.
    void spare_flash() const;
    void note_connected();
    /// Gives up a size that may have caused `error`, and returns whether it did. Call apply() once
    /// the pipeline has stopped.
    bool fall_back_after(const Error& error);
    /// Sets the caps filter.
    void apply();

private:
    /// The JPEG sizes in the source's caps. The one that the camera has by itself comes first.
    [[nodiscard]] std::vector<Format> offered() const;
    /// The setting that lets a change of size write the camera's flash, or null.
    [[nodiscard]] const Setting* storage_switch() const;
    /// False only once the camera has answered, and can change its size only by writing its flash.
    [[nodiscard]] bool has_live_size() const;

    const DeviceElement& element_;
    GstElement* caps_filter_;
    std::optional<Format> wanted_;
    /// The size to go back to after an error: the configured one, unless the camera does not take
    /// it.
    std::optional<Format> usual_;
    bool was_usual_offered_ = false;
    /// Whether the camera has answered since the last error.
    bool has_connected_ = false;
};

}  // namespace serialcam::service
