#include "protocol/sim/dimera.hpp"
#include "protocol/error.hpp"
namespace serialcam::sim {
std::unique_ptr<Device> make_dimera(Port&, Options&)
{
    throw Error{Error::Kind::invalid, "This simulator is not written yet."};
}
}  // namespace serialcam::sim
