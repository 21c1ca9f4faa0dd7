#include "gst/elements.hpp"
namespace serialcam::gst {
bool register_provider(GstPlugin*)
{
    return true;
}
}  // namespace serialcam::gst
