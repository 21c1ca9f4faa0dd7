#include "protocol/devices/ptc/type.hpp"

#include "protocol/devices/ptc/driver.hpp"

namespace serialcam::ptc {
namespace {

SettingsTable own_settings()
{
    using enum Setting::Type;
    SettingsTable table{
        {.name = "address",
         .blurb = "The camera's address on an RS-485 bus",
         .range = {0, 255},
         .scope = Setting::Scope::start},
        {.name = "verify",
         .blurb = "How picture data is checked, since the camera sends no checksum",
         .type = choice,
         .choices = {{"auto", "Check counts and decoding; read twice only on a line that both "
                              "loses and adds bytes"},
                     {"reread", "Always read every block until two readings agree"}},
         .scope = Setting::Scope::live},
        {.name = "compression",
         .blurb = "JPEG compression: higher is smaller and coarser",
         .range = {0, 255},
         .initial = 0x36,
         .controllable = true},
        {.name = "light",
         .blurb = "Fill light, on megapixel models that have one",
         .type = boolean},
        {.name = "motion-sensitivity",
         .blurb = "How much change counts as motion: 0 is the most sensitive",
         .range = {0, 255},
         .initial = 3},
        {.name = "motion-detection",
         .blurb = "Post serialcam-motion when the camera sees motion",
         .type = boolean},
    };
    const auto overlay = overlay_settings();
    table.insert(table.end(), overlay.begin(), overlay.end());
    return table;
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{
        .name = "ptc",
        .settings = with_camera_settings({.motion = true, .rate_control = true}, own_settings()),
        .actions = {{.name = "reset", .blurb = "Restart the camera, and apply the settings again"}},
        .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
            return std::make_unique<PtcCamera>(context);
        }};
    return type;
}

}  // namespace serialcam::ptc
