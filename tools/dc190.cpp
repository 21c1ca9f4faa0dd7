#include "tools/command.hpp"
namespace serialcam::tool {
int dc190(Arguments&, const std::stop_token&)
{
    throw Error{Error::Kind::invalid, "This command is not written yet."};
}
}  // namespace serialcam::tool
