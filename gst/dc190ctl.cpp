#include "gst/elements.hpp"
namespace serialcam::gst {
bool register_dc190ctl(GstPlugin*)
{
    return true;
}
}  // namespace serialcam::gst
