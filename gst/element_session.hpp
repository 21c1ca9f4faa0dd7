// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Joins an element to its device: owns the Session, and turns what that reports into bus messages,
// property notifications and debug output.

#pragma once

#include "gst/clock.hpp"
#include "gst/deferred_error.hpp"
#include "protocol/session/session.hpp"

GST_DEBUG_CATEGORY_EXTERN(serialcam_debug);

namespace serialcam::gst {

StructurePtr to_structure(const std::string& name, const Fields& fields);

class ElementSession : public Listener {
public:
    ElementSession(GstElement* element, const DeviceType& type);

    /// The ElementSession that was made for `element`.
    static ElementSession& of(gpointer element);

    [[nodiscard]] GstElement* element() const { return element_; }
    [[nodiscard]] Session& session() { return session_; }

    /// Runs `step`. If that throws, posts the error on the bus and returns false.
    bool guard(const std::function<void()>& step);
    /// guard() for the streaming thread, which reports what it throws as failed() does.
    bool guard_stream(const std::function<void()>& step);
    /// Call on stopping. Posts an error that is still waiting.
    void end_stream();

    void notice(std::string_view name, const Fields& fields) override;
    void warn(const Error& error) override;
    /// The caller sends EOS next. The error is posted when that EOS has closed any recording.
    void failed(const Error& error) override;
    void changed(std::string_view setting) override;
    void log(std::string_view text) override;
    void trace(Direction direction, ByteView bytes) override;

protected:
    /// Runs `send`, which reaches the application's handlers. The link's thread and the streaming
    /// thread leave that to run_handlers(). `send` must own all that it uses.
    void tell_application(const std::function<void(GstElement*)>& send);
    /// Whether the caller is inside guard_stream().
    [[nodiscard]] bool is_streaming_thread() const;

private:
    /// `camera-info` and `stats` as they are now, for the debug text of an error.
    [[nodiscard]] Fields debug_details() const;

    GstElement* element_;
    Session session_;
    std::atomic<std::thread::id> streaming_thread_;
    std::mutex mutex_;  ///< Guards `deferred_error_`.
    std::optional<DeferredError> deferred_error_;
};

}  // namespace serialcam::gst
