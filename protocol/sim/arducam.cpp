#include "protocol/sim/arducam.hpp"
#include "protocol/error.hpp"
namespace serialcam::sim {
std::unique_ptr<Device> make_arducam_5mp(Port&, Options&)
{
    throw Error{Error::Kind::invalid, "This simulator is not written yet."};
}
std::unique_ptr<Device> make_arducam_3mp(Port&, Options&)
{
    throw Error{Error::Kind::invalid, "This simulator is not written yet."};
}
}  // namespace serialcam::sim
