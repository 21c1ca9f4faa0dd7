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
        unit_.set(setting.name, set_motion_sensitivity(unit_.address(), byte_of(number_of(value))));
    } else if (setting.name == "motion-detection") {
        told_.detecting = !is_wanted();
        watch();
    } else if (setting.name == "detect") {
        const auto kind = byte_of(number_of(value));
        // Older firmware looks for motion, and for nothing else.
        if (kind == 0 && !unit_.evidence.has_crc) {
            return;
        }
        // The defaults that Putal's demo gives.
        const auto usual =
            unit_.evidence.has_crc ? Bytes{0, 0, 3, 0, 1, 2, 1, 3, 0, 100, 10} : Bytes{};
        unit_.update(
            concat("detection of ", setting.to_text(value), " (detect)"), Record::detector,
            [kind](Bytes& fields) {
                fields[1] = kind;
                fields[3] = 0;  // Only report. The pictures are ours to take.
            },
            usual);
    }
}

bool Motion::is_needed() const
{
    return unit_.context.settings.text("capture-mode") == "motion";
}

bool Motion::is_wanted() const
{
    return unit_.context.settings.flag("motion-detection") || is_needed();
}

void Motion::detect(bool on)
{
    if (told_.detecting == on || (told_.refused && !is_needed())) {
        return;
    }
    if (on && unit_.model.family != Family::megapixel && !std::exchange(told_.routed, true)) {
        // A VC0706 needs this. A PTC06, which looks the same, may not know it.
        unit_.exchange.attempt(route_motion_to_uart(unit_.address()), unit_.context.timeout());
    }
    if (unit_.takes(set_motion_detection(unit_.address(), on))) {
        told_.detecting = on;
        return;
    }
    if (is_needed()) {
        throw unit_.refusal("motion-detection");
    }
    told_.detecting = false;
    told_.refused = true;
    unit_.context.listener.warn(unit_.refusal("motion-detection"));
}

bool Motion::note()
{
    const auto sighting = unit_.exchange.take_motion();
    if (sighting && is_wanted()) {
        has_seen_ = true;
        const auto& kinds = detector_kinds();
        unit_.context.listener.notice(
            "motion", {{"address", static_cast<int>(unit_.address())},
                       {"kind", kinds[sighting->kind < kinds.size() ? sighting->kind : 0].name},
                       {"count", int{sighting->count}}});
    } else if (sighting) {
        told_.detecting = true;  // An earlier program left it on.
    }
    return has_seen_;
}

bool Motion::take()
{
    note();
    return std::exchange(has_seen_, false);
}

}  // namespace serialcam::ptc
