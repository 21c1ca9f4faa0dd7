#include "protocol/sim/models.hpp"

#include "protocol/error.hpp"
#include "protocol/sim/ptc.hpp"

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
