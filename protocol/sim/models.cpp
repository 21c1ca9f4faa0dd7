#include "protocol/sim/models.hpp"

#include "protocol/base/error.hpp"
#include "protocol/devices/arducam/simulator.hpp"
#include "protocol/devices/dc190/simulator.hpp"
#include "protocol/devices/legacy/simulator.hpp"
#include "protocol/devices/ptc/simulator.hpp"
#include "protocol/sim/replay.hpp"

namespace serialcam::sim {
namespace {

struct Model {
    std::string_view name;
    std::unique_ptr<Device> (*make)(Port&, Options&);
};

constexpr Model models[] = {
    {"vc0706", make_vc0706},
    {"ptc06", make_ptc06},
    {"ptc1m3", make_ptc1m3},
    {"arducam-5mp", make_arducam_5mp},
    {"arducam-3mp", make_arducam_3mp},
    {"dimera", make_dimera},
    {"dc190", make_dc190},
    {"replay", make_replay},
};

}  // namespace

std::vector<std::string> model_names()
{
    std::vector<std::string> names;
    for (const auto& model : models) {
        names.emplace_back(model.name);
    }
    return names;
}

std::unique_ptr<Device> make_device(const std::string& model, Port& port, Options& options)
{
    for (const auto& [name, make] : models) {
        if (name == model) {
            return make(port, options);
        }
    }
    throw Error{Error::Kind::invalid, "There is no simulator '", model,
                "'. Choose from ",    listing(model_names()),    "."};
}

}  // namespace serialcam::sim
