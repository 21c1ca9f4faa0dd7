// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include "gst/buffers.hpp"
#include "tests/support/idle.hpp"

#include <gst/check/gsttestclock.h>
#include <thread>

namespace serialcam::test {

Bytes Seen::bytes() const
{
    return gst::bytes_of(buffer.get());
}

testing::AssertionResult Seen::is(const std::string& description) const
{
    const gst::CapsPtr wanted{gst_caps_from_string(description.c_str())};
    return testing::AssertionResult{gst_caps_is_subset(caps.get(), wanted.get()) != FALSE}
           << "the caps are " << gst::StringPtr{gst_caps_to_string(caps.get())}.get();
}

Stage::Stage()
    : test_clock_{gst_test_clock_new_with_start_time(1000 * GST_SECOND)},
      clock_{gst::ObjectPtr<GstClock>{GST_CLOCK(gst_object_ref(test_clock_.get()))}}
{
    gst_system_clock_set_default(test_clock_.get());
}

Stage::~Stage()
{
    if (pipeline_) {
        set_state(GST_STATE_NULL);
    }
    gst_system_clock_set_default(nullptr);
}

Simulator& Stage::simulate(const std::string& model, const std::string& name)
{
    return simulators_.emplace_back(model, clock_, name);
}

void Stage::build(const std::string& description)
{
    GError* error = nullptr;
    auto* const made =
        gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (const Owned<GError, g_error_free> owner{error}; owner) {
        throw std::invalid_argument{error->message};
    }
    if (GST_IS_PIPELINE(made)) {
        pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(made)));
    } else {
        pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
        gst_bin_add(GST_BIN(pipeline()), made);
    }
    gst_pipeline_set_auto_flush_bus(GST_PIPELINE(pipeline()), FALSE);
    for (auto* child = GST_BIN_CHILDREN(pipeline()); child != nullptr; child = child->next) {
        if (GST_OBJECT_FLAG_IS_SET(child->data, GST_ELEMENT_FLAG_SINK)) {
            watch(GST_ELEMENT(child->data));
        }
    }
}

void Stage::watch(GstElement* sink)
{
    const auto note = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
        auto& stage = *static_cast<Stage*>(data);
        Seen seen{gst::BufferPtr{gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info))},
                  gst::CapsPtr{gst_pad_get_current_caps(pad)}, stage.running_time()};
        stage.buffers(GST_OBJECT_NAME(GST_OBJECT_PARENT(pad))).push_back(std::move(seen));
        const std::lock_guard publish{stage.mutex_};
        return GST_PAD_PROBE_OK;
    };
    if (const gst::ObjectPtr<GstPad> pad{gst_element_get_static_pad(sink, "sink")}; pad) {
        gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, note, this, nullptr);
    }
}

GstStateChangeReturn Stage::play(const std::string& description)
{
    build(description);
    return set_state(GST_STATE_PLAYING);
}

GstStateChangeReturn Stage::set_state(GstState state)
{
    auto result = GST_STATE_CHANGE_FAILURE;
    perform([&] { result = gst_element_set_state(pipeline(), state); });
    return result;
}

void Stage::perform(const std::function<void()>& action)
{
    waiters_ = 0;
    std::atomic<bool> done = false;
    const std::jthread worker{[&] {
        action();
        done = true;
    }};
    if (!run_until([&] { return done.load(); }, 1h)) {
        g_error("An action is blocked for good.");
    }
}

void Stage::settle()
{
    if (waiters_ == 0 || gst_test_clock_timed_wait_for_multiple_pending_ids(
                             GST_TEST_CLOCK(test_clock_.get()), waiters_, 100, nullptr) == FALSE) {
        wait_until_others_are_idle();
    }
    if (!pipeline_) {
        return;
    }
    while (auto* const message = gst_bus_pop(GST_ELEMENT_BUS(pipeline()))) {
        messages_.emplace_back(message);
        latency_changed_ = latency_changed_ || GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY;
    }
    // A state change that is under way holds the lock, and needs time to move.
    if (latency_changed_ && GST_STATE_TRYLOCK(pipeline()) != FALSE) {
        latency_changed_ = false;
        gst_bin_recalculate_latency(GST_BIN(pipeline()));
        GST_STATE_UNLOCK(pipeline());
        wait_until_others_are_idle();
    }
}

bool Stage::run_until(const std::function<bool()>& done, Duration limit)
{
    auto* const test_clock = GST_TEST_CLOCK(test_clock_.get());
    const GstClockTime end = (clock_.now() + limit).time_since_epoch().count();
    for (settle(); !done(); settle()) {
        const auto now = gst_clock_get_time(test_clock_.get());
        const auto next = gst_test_clock_get_next_entry_time(test_clock);
        gst_test_clock_set_time(test_clock, std::clamp(next, now, end));
        if (next > end) {
            return done();
        }
        const Owned<void, gst_clock_id_unref> woken{
            gst_test_clock_process_next_clock_id(test_clock)};
    }
    return true;
}

void Stage::run_for(Duration time)
{
    run_until([] { return false; }, time);
}

testing::AssertionResult Stage::await_buffers(std::size_t count, const std::string& sink)
{
    const auto wanted = buffers(sink).size() + count;
    const bool came = run_until([&] { return buffers(sink).size() >= wanted; }, 300s + count * 60s);
    return testing::AssertionResult{came} << buffers(sink).size() << " of " << wanted
                                          << " buffers came. " << errors() << warnings();
}

std::string Stage::run_to_end(Duration limit)
{
    EXPECT_TRUE(
        run_until([this] { return count(GST_MESSAGE_ERROR) + count(GST_MESSAGE_EOS) > 0; }, limit))
        << "The pipeline did not end. " << warnings();
    return errors();
}

Duration Stage::running_time() const
{
    return running_time_of(clock_.now());
}

Duration Stage::running_time_of(Time time) const
{
    return time.time_since_epoch() - Duration{gst_element_get_base_time(pipeline_.get())};
}

GstElement* Stage::element(const std::string& name)
{
    const gst::ObjectPtr<GstElement> found{gst_bin_get_by_name(GST_BIN(pipeline()), name.c_str())};
    if (!found) {
        throw std::invalid_argument{"The pipeline has no element named " + name};
    }
    auto* const kept_by_the_pipeline = found.get();
    return kept_by_the_pipeline;
}

void Stage::set(const std::string& property, const std::string& value, const std::string& of)
{
    gst_util_set_object_arg(G_OBJECT(element(of)), property.c_str(), value.c_str());
}

std::string Stage::read(const std::string& property, const std::string& field,
                        const std::string& of)
{
    GstStructure* structure = nullptr;
    g_object_get(element(of), property.c_str(), &structure, nullptr);
    const gst::StructurePtr owner{structure};
    const auto* const value = gst_structure_get_value(structure, field.c_str());
    if (value == nullptr) {
        return {};
    }
    return G_VALUE_HOLDS_STRING(value) ? g_value_get_string(value)
                                       : gst::StringPtr{gst_value_serialize(value)}.get();
}

std::uint64_t Stage::stat(const std::string& field, const std::string& of)
{
    return parse_integer(read("stats", field, of)).value();
}

std::deque<Seen>& Stage::buffers(const std::string& sink)
{
    const std::lock_guard lock{mutex_};
    return seen_[sink];
}

std::string Stage::texts(GstMessageType type)
{
    std::string all;
    for (const auto& message : messages_) {
        if (GST_MESSAGE_TYPE(message.get()) == type) {
            GError* error = nullptr;
            (type == GST_MESSAGE_ERROR ? gst_message_parse_error
                                       : gst_message_parse_warning)(message.get(), &error, nullptr);
            all += concat(Owned<GError, g_error_free> { error } -> message, "\n");
        }
    }
    return all;
}

std::string Stage::errors()
{
    return texts(GST_MESSAGE_ERROR);
}

std::string Stage::warnings()
{
    return texts(GST_MESSAGE_WARNING);
}

std::size_t Stage::count(GstMessageType type)
{
    return std::count_if(messages_.begin(), messages_.end(),
                         [type](const auto& message) { return message->type == type; });
}

std::vector<const GstStructure*> Stage::messages(const std::string& name)
{
    std::vector<const GstStructure*> found;
    for (const auto& message : messages_) {
        if (gst_message_has_name(message.get(), name.c_str()) != FALSE) {
            found.push_back(gst_message_get_structure(message.get()));
        }
    }
    return found;
}

}  // namespace serialcam::test
