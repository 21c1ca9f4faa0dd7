// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/motion.hpp"

#include <utility>

namespace serialcam::ptc {

const std::vector<Choice>& detector_kinds()
{
    static const std::vector<Choice> kinds{
        {"motion", "Any change"}, {"people", "People"}, {"vehicles", "Vehicles"}};
    return kinds;
}

void Motion::apply(const Setting& setting, const Value& value)
{
    if (setting.name == "motion-sensitivity") {
        state_.set(setting.name,
                   set_motion_sensitivity(state_.address(), byte_of(number_of(value))));
    } else if (setting.name == "motion-detection") {
        // Send it whatever the camera was last told, unless the camera has no detector.
        sent_.detecting = !is_wanted() && !sent_.refused;
        follow_settings();
    } else if (setting.name == "detect") {
        const auto kind = byte_of(number_of(value));
        // Older firmware looks for motion, and for nothing else.
        if (kind == 0 && !state_.evidence.has_crc) {
            return;
        }
        // For a camera whose record cannot be read: the defaults in Putal's demo program.
        const auto usual =
            state_.evidence.has_crc ? Bytes{0, 0, 3, 0, 1, 2, 1, 3, 0, 100, 10} : Bytes{};
        state_.update_record(
            concat("detection of ", setting.to_text(value), " (detect)"), Record::detector,
            [kind](Bytes& fields) {
                fields[1] = kind;
                fields[3] = 0;  // Only report motion: the driver takes the pictures.
            },
            usual);
    }
}

bool Motion::is_required() const
{
    return state_.context.settings.text("capture-mode") == "motion";
}

bool Motion::is_wanted() const
{
    return state_.context.settings.flag("motion-detection") || is_required();
}

void Motion::set_detection(bool on)
{
    if (sent_.detecting == on || (sent_.refused && !is_required())) {
        return;
    }
    if (on && state_.model.family != Family::megapixel && !std::exchange(sent_.routed, true)) {
        // A VC0706 sends no reports without this command. A PTC06 has the same version text and may
        // not know it, so the reply is ignored.
        state_.exchange.attempt(route_motion_to_uart(state_.address()), state_.context.timeout());
    }
    if (state_.try_set(set_motion_detection(state_.address(), on))) {
        sent_.detecting = on;
        return;
    }
    if (is_required()) {
        throw state_.refusal("motion-detection");
    }
    sent_.detecting = false;
    sent_.refused = true;
    state_.context.listener.warn(state_.refusal("motion-detection"));
}

bool Motion::poll()
{
    const auto report = state_.exchange.take_motion();
    if (report && is_wanted()) {
        has_seen_ = true;
        const auto& kinds = detector_kinds();
        state_.context.listener.notice(
            "motion", {{"address", static_cast<int>(state_.address())},
                       {"kind", kinds[report->kind < kinds.size() ? report->kind : 0].name},
                       {"count", int{report->count}}});
    } else if (report) {
        sent_.detecting = true;  // An earlier program left it on.
    }
    return has_seen_;
}

bool Motion::take()
{
    poll();
    return std::exchange(has_seen_, false);
}

}  // namespace serialcam::ptc
