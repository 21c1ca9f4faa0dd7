// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The C++ state of the dc190ctl element: its session with the DC190, the `command` and `query`
// signals, and control by mouse wheel and keys.

#pragma once

#include "gst/element_session.hpp"

namespace serialcam::gst {

/// Any thread may call it.
class Dc190Control final : public ElementSession {
public:
    explicit Dc190Control(GstElement* element);

    void start();
    void stop();
    /// Waits for the commands asked for so far, unless the element is flushing.
    void finish();
    void set_flushing(bool flushing);
    /// Whether the session has failed for good, so that the element must end the stream.
    [[nodiscard]] bool has_failed() const { return has_failed_; }

    /// Queues "NAME VALUE...". Warns, and returns false, if it must not be sent.
    bool command(std::string_view line);
    /// Like command(), but waits for the result. Returns null if there will be none.
    StructurePtr query(std::string_view line);
    /// Turns a key or wheel event into a command. Returns whether it used the event.
    bool navigate(GstEvent* event);

    void notice(std::string_view name, const Fields& fields) override;
    void failed(const Error& error) override;

private:
    std::optional<Action> parse(std::string_view line);
    void zoom_by(double notches);
    void set_connected(bool connected);
    [[nodiscard]] bool is_connected() const { return is_connected_; }

    Job job_;
    std::atomic<bool> has_failed_ = false;
    std::atomic<bool> is_connected_ = false;
    /// Wakes query() when a result comes or the connection changes.
    Notifier notifier_;
    std::mutex mutex_;  ///< Guards `flush_`.
    std::stop_source flush_;
};

}  // namespace serialcam::gst
