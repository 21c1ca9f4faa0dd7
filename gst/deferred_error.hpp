// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Holds an element's error back while its EOS goes downstream. Applications stop at an error, and a
// muxer that is stopped before its EOS leaves a file with no index.

#pragma once

#include "gst/eos_watch.hpp"
#include "protocol/base/clock.hpp"

#include <functional>
#include <list>
#include <thread>
#include <vector>

namespace serialcam::gst {

/// The error still comes before the pipeline's EOS, which an application would take for success.
class DeferredError {
public:
    /// `post` is called once, on any thread: when EOS from `pad` has reached every sink, when
    /// nothing from `pad` has moved for a few seconds, or on destruction.
    DeferredError(GstPad* pad, Clock& clock, std::function<void()> post);
    ~DeferredError();
    DeferredError(const DeferredError&) = delete;
    DeferredError& operator=(const DeferredError&) = delete;

private:
    /// Shared with the callbacks, which may outlive their removal.
    struct State;

    std::shared_ptr<State> state_;
    std::vector<std::pair<ObjectPtr<GstPad>, gulong>> probes_;
    std::list<EosWatch> file_sinks_;
    ObjectPtr<GstBus> bus_;
    gulong bus_handler_ = 0;
    std::jthread timer_;
};

}  // namespace serialcam::gst
