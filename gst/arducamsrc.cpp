#include "gst/elements.hpp"
namespace serialcam::gst {
bool register_arducamsrc(GstPlugin*)
{
    return true;
}
}  // namespace serialcam::gst
