// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/models.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>

namespace serialcam::sim {

const Model& find_model(const Models& models, const std::string& name)
{
    const auto model = std::ranges::find(models, name, &Model::name);
    if (model == models.end()) {
        throw Error{Error::Kind::invalid,
                    concat("There is no simulator '", name, "'. Choose from ",
                           listing_of(models, [](const Model& one) { return one.name; }), ".")};
    }
    return *model;
}

}  // namespace serialcam::sim
