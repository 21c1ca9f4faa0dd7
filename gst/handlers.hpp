// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs the application's message and signal handlers on a separate thread, to avoid deadlocks.
// GStreamer runs a handler on the thread that sends. A handler that stops the element would then
// wait for its own thread to end, or for a state lock whose holder waits for that thread.

#pragma once

#include <functional>
#include <gst/gst.h>

namespace serialcam::gst {

/// Runs `send`, which posts a message or emits a signal of `sender`, on a thread of its own. Waits
/// for it, so that handlers come in order and can set a property before the next picture. The wait
/// ends after 2 s, so `send` must own all that it uses but `sender`.
void run_handlers(GstObject* sender, const std::function<void()>& send);

/// Whether run_handlers() made this thread for `sender`, and is still waiting for it.
bool is_awaited_handler(const GstObject* sender);

/// Call it before waiting for one of the plugin's threads. If this thread runs a handler, the
/// thread that waits for the handler goes on at once.
void release_waiting_thread();

}  // namespace serialcam::gst
