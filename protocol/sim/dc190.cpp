#include "protocol/sim/dc190.hpp"
#include "protocol/error.hpp"
namespace serialcam::sim {
std::unique_ptr<Device> make_dc190(Port&, Options&)
{
    throw Error{Error::Kind::invalid, "This simulator is not written yet."};
}
}  // namespace serialcam::sim
