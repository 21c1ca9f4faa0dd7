// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Stage, the fixture for element tests: a pipeline and its simulators on a GstTestClock, with the
// buffers and messages that it produced.

#pragma once

#include "gst/clock.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/simulator.hpp"

namespace serialcam::test {

/// A buffer that reached a sink.
struct Seen {
    gst::BufferPtr buffer;
    gst::CapsPtr caps;
    /// The running time at which it came.
    Duration arrived_at;

    [[nodiscard]] Duration pts() const { return Duration{buffer->pts}; }
    [[nodiscard]] Duration duration() const { return Duration{buffer->duration}; }
    [[nodiscard]] bool has(GstBufferFlags flag) const
    {
        return GST_BUFFER_FLAG_IS_SET(buffer.get(), flag);
    }
    [[nodiscard]] bool is_repeat() const { return has(GST_BUFFER_FLAG_GAP); }
    [[nodiscard]] Bytes bytes() const;
    /// Whether the caps are within `description`, and have each of its fields.
    [[nodiscard]] testing::AssertionResult is(const std::string& description) const;
};

/// Its clock moves only when every thread waits. Make it before any element, since it replaces the
/// system clock.
class Stage {
public:
    Stage();
    ~Stage();

    /// Adds a simulator, which elements reach as `device=sim:NAME`.
    Simulator& simulate(const std::string& model, const std::string& name = "cam");
    /// Builds a pipeline, and notes the buffers that reach each of its sinks.
    void build(const std::string& description);
    /// Builds and plays.
    GstStateChangeReturn play(const std::string& description);
    GstStateChangeReturn set_state(GstState state);
    /// Runs `action` on another thread, moving time while it blocks.
    void perform(const std::function<void()>& action);

    /// For long runs: says how many threads there are, if each only ever waits on the clock.
    /// Counting their waits is much quicker than asking the kernel.
    void count_on_waiters(unsigned count) { waiters_ = count; }

    /// Moves time until `done`, for at most `limit`. Returns `done`.
    bool run_until(const std::function<bool()>& done, Duration limit = 300s);
    void run_for(Duration time);
    /// Runs until `count` more buffers have reached the sink.
    testing::AssertionResult await_buffers(std::size_t count, const std::string& sink = "sink");
    /// Runs until an error or EOS. Returns the text of the errors.
    std::string run_to_end(Duration limit = 300s);

    Clock& clock() { return clock_; }
    [[nodiscard]] Duration running_time() const;
    [[nodiscard]] Duration running_time_of(Time time) const;
    GstElement* pipeline() { return pipeline_.get(); }
    /// The pipeline keeps the reference.
    GstElement* element(const std::string& name = "src");
    /// Sets a property as gst-launch would.
    void set(const std::string& property, const std::string& value, const std::string& of = "src");
    /// A field of a structure property, such as `stats`, as text.
    std::string read(const std::string& property, const std::string& field,
                     const std::string& of = "src");
    std::uint64_t stat(const std::string& field, const std::string& of = "src");

    // Read these only between runs, when the pipeline's threads are waiting.
    std::deque<Seen>& buffers(const std::string& sink = "sink");
    std::string errors();
    std::string warnings();
    std::size_t count(GstMessageType type);
    /// The element messages of this name.
    std::vector<const GstStructure*> messages(const std::string& name);

private:
    void watch(GstElement* sink);
    std::string texts(GstMessageType type);
    void settle();

    gst::ObjectPtr<GstClock> test_clock_;
    gst::ClockAdapter clock_;
    std::deque<Simulator> simulators_;
    gst::ObjectPtr<GstElement> pipeline_;
    std::mutex mutex_;
    std::map<std::string, std::deque<Seen>> seen_;
    std::vector<gst::MiniObjectPtr<GstMessage>> messages_;
    unsigned waiters_ = 0;
    bool latency_changed_ = false;
};

}  // namespace serialcam::test
