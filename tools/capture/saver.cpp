// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/saver.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::service {
namespace {

/// So much may wait for a slow disk.
constexpr std::size_t max_waiting_bytes = 8'000'000;
/// How often old pictures are removed while no new one comes.
constexpr Duration tidy_interval = 1h;

Moment moment_now()
{
    return {std::chrono::floor<Stamp>(unix_now()), steady_now()};
}

}  // namespace

Saver::Saver(CameraPipeline& pipeline, Events& events, PowerSwitch* power)
    : pipeline_{pipeline}, events_{events}, options_{pipeline.config().job},
      archive_{options_.folder.value_or(""), pipeline.config().shares_folder, options_.keep,
               [&pipeline](const std::string& text) { pipeline.warn(text); }}
{
    pipeline.on_built.add([this] { prepare_element(); });
    pipeline.on_frame.add([this](const FramePtr& frame) { take(frame); });
    if (options_.every) {
        schedule_.emplace(pipeline, power, *options_.every);
        schedule_->on_begin = [this](Duration first_slot) { begin(first_slot); };
    } else {
        pipeline.on_state_change.add([this] { begin(std::nullopt); });
    }
}

void Saver::prepare_element()
{
    const auto& config = pipeline_.config();
    const auto& element = *pipeline_.element();
    if (!pipeline_.has_pictures() && config.shares_folder) {
        pipeline_.log("This device sends no pictures, so nothing is saved for it.");
        finish();
        return;
    }
    if (!pipeline_.has_pictures()) {
        throw Error{Error::Kind::invalid, config.text("device"),
                    " sends no pictures over its serial line, so there is nothing to save."};
    }
    Settings settings{element.type().settings};
    for (const auto& option : config.settings) {
        settings.set_text(option.name, option.text);
    }
    if (!element.type().is_live(settings)) {
        throw Error{Error::Kind::invalid,
                    "Stored pictures have no time to be named by. Use 'serialcam download'."};
    }
    if (!settings.wanted("exif")) {
        element.set(element.setting("exif"), true);
    }
}

void Saver::post(std::function<void()> task, std::function<void()> then)
{
    ++tasks_;
    worker_.post(std::move(task), [this, then = std::move(then)] {
        --tasks_;
        if (then) {
            then();
        }
    });
}

void Saver::begin(std::optional<Duration> first_slot)
{
    if (is_finished_ || std::exchange(has_begun_, true)) {
        return;
    }
    pipeline_.log(
        concat("Saving ", first_slot ? "" : "each picture ", "in ", options_.folder.value_or(""),
               first_slot ? ". The first picture is due at " + iso_time(*first_slot) : "", "."));
    const auto latest = std::make_shared<std::optional<Stamp>>();
    post([this, latest, now = moment_now()] { *latest = archive_.resume(now.wall); },
         [this, latest, first_slot] {
             if (!*latest || !first_slot || !schedule_ || !options_.every) {
                 return;
             }
             if (const auto missed = schedule_->slot_of(**latest) + *options_.every;
                 missed < *first_slot) {
                 log_gap(pipeline_, missed, *first_slot - *options_.every,
                         "This is the time from the last saved picture to this start.");
             }
         });
    tidy();
}

void Saver::tidy()
{
    // On a disk that hangs, these tasks must not pile up.
    if (options_.keep && tasks_ < 2) {
        post([this, now = moment_now(), stop = stop_.get_token()] { archive_.tidy(now, stop); });
    }
    tidy_timer_.set(tidy_interval, [this] { tidy(); });
}

void Saver::take(const FramePtr& frame)
{
    const bool has_enough =
        options_.count && saved_count_ + std::ssize(waiting_) >= *options_.count;
    if (stop_.stop_requested() || (schedule_ && !schedule_->take(*frame)) || has_enough) {
        return;
    }
    if (!waiting_.empty() && waiting_bytes_ + frame->jpeg.size() > max_waiting_bytes) {
        note_unsaved(*frame, concat("The disk of ", options_.folder.value_or(""),
                                    " is too slow, or hangs."));
        return;
    }
    waiting_.push_back(frame);
    waiting_bytes_ += frame->jpeg.size();
    struct Outcome {
        std::string file;
        std::string failure = "The program has a fault.";
    };
    const auto outcome = std::make_shared<Outcome>();
    post(
        [this, frame, outcome, now = moment_now(), stop = stop_.get_token()] {
            try {
                outcome->file = archive_.save(
                    frame->jpeg, std::chrono::floor<Stamp>(frame->unix_time), now, stop);
            } catch (const Error& error) {
                outcome->failure = error.what();
            }
        },
        [this, frame, outcome] {
            waiting_.pop_front();
            waiting_bytes_ -= frame->jpeg.size();
            if (outcome->file.empty()) {
                note_unsaved(*frame, outcome->failure);
            } else {
                note_saved(*frame, outcome->file);
            }
        });
}

void Saver::note_saved(const Frame& frame, const std::string& file)
{
    if (unsaved_ && frame.number > unsaved_->last_number) {
        log_gap(pipeline_, unsaved_->first, unsaved_->last,
                "The pictures could not be saved. Saving works again.");
        unsaved_.reset();
        problem_.clear();
    }
    events_.emit({.name = "saved", .unix_time = frame.unix_time, .file = file});
    if (++saved_count_ == options_.count) {
        finish();
    }
}

void Saver::note_unsaved(const Frame& frame, const std::string& reason)
{
    if (!unsaved_) {
        unsaved_ = {frame.unix_time, frame.unix_time, frame.number};
        problem_ = reason;
        events_.emit({.name = "disk-full", .reason = reason + " Saving resumes by itself."});
    } else if (frame.number > unsaved_->last_number) {
        unsaved_ = {unsaved_->first, frame.unix_time, frame.number};
    } else {
        unsaved_->first = std::min(unsaved_->first, frame.unix_time);
    }
}

void Saver::log_unsaved()
{
    if (unsaved_) {
        log_gap(pipeline_, unsaved_->first, unsaved_->last, "The pictures could not be saved.");
    }
    if (!waiting_.empty()) {
        log_gap(pipeline_, waiting_.front()->unix_time, waiting_.back()->unix_time,
                "The disk had not taken the pictures at the stop.");
    }
}

void Saver::finish()
{
    is_finished_ = true;
    stop();
    on_finished();
}

void Saver::stop()
{
    stop_.request_stop();
    tidy_timer_.cancel();
    if (schedule_ && !is_finished_) {
        schedule_->log_open_gaps();
    }
    if (schedule_) {
        schedule_->stop();
    }
}

}  // namespace serialcam::service
