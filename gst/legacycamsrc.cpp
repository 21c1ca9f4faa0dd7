#include "gst/elements.hpp"
namespace serialcam::gst {
bool register_legacycamsrc(GstPlugin*)
{
    return true;
}
}  // namespace serialcam::gst
