// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/model.hpp"

#include <algorithm>

namespace serialcam::ptc {
namespace {

struct Product {
    std::string_view choice;
    std::string_view name;
    std::string_view sold_as;
    Family family;
    int megapixels;
    int coarsest;
};

/// Do not reorder: the positions are the public numbers of the `model` enum.
constexpr std::array<Product, 9> products{{
    {"vc0706", "VC0706", "Adafruit, LinkSprite LS-Y201, PTC08", Family::vga, 0, 0xFF},
    {"linksprite-2mp", "LS-Y201-2MP", "LinkSprite LS-Y201-2MP", Family::linksprite, 2, 0xFF},
    {"ptc06", "PTC06", "Putal PTC06", Family::vga, 0, 0xFF},
    {"ptc1m3", "PTC1M3", "Putal, 1.3 megapixels", Family::megapixel, 1, 0x90},
    {"ptc2m0", "PTC2M0", "Putal, 2 megapixels", Family::megapixel, 2, 0x90},
    {"spinel-vga", "SC03MPD", "Spinel SC03MPD", Family::vga, 0, 0xFF},
    {"spinel-2mp", "SC20MPB", "Spinel SC20MPB", Family::megapixel, 2, 0x8F},
    {"spinel-3mp", "SC30MPA", "Spinel SC30MPA", Family::megapixel, 3, 0x8F},
    {"spinel-5mp", "SC50MPB", "Spinel SC50MPB", Family::megapixel, 5, 0x8F},
}};

struct SizeRow {
    int from_megapixels, width, height;
    std::optional<std::uint8_t> stored_code, live_code;
};

constexpr std::array<SizeRow, 10> size_rows{{{3, 2304, 1296, 0x88, {}},
                                             {2, 1920, 1080, 0x66, {}},
                                             {2, 1600, 1200, 0x77, 0x21},
                                             {1, 1280, 960, 0x55, 0x1B},
                                             {1, 1280, 720, 0x44, {}},
                                             {1, 1024, 768, 0x33, 0x1C},
                                             {1, 800, 600, {}, 0x1D},
                                             {0, 640, 480, 0x00, 0x00},
                                             {0, 320, 240, 0x11, 0x11},
                                             {0, 160, 120, 0x22, 0x22}}};

/// 1 for "PTC1M3 1.05", 3 for "SC30MPA", and 0 for any other form.
int megapixels_in(const std::string& version)
{
    const bool putal = version.starts_with("PTC");
    if (version.size() < 5 || version[4] != 'M' || (!putal && !version.starts_with("SC"))) {
        return 0;
    }
    const char digit = version[putal ? 3 : 2];
    return digit >= '0' && digit <= '9' ? digit - '0' : 0;
}

Product infer(const Evidence& evidence)
{
    const auto& [version, baud, picture, has_crc, lacks_live_size] = evidence;
    const auto pixels = picture.pixels();
    const int seen = pixels > 1920 * 1080 ? 3 : pixels > 1280 * 960 ? 2 : pixels > 640 * 480;
    const int named = megapixels_in(version);
    const bool is_generic = version.empty() || version.starts_with("VC07");
    const bool has_linksprite_size = std::ranges::any_of(size_rows, [&](const SizeRow& row) {
        return row.live_code && row.width == evidence.picture.width &&
               row.height == evidence.picture.height;
    });
    if (named == 0 && !has_crc &&
        (std::ranges::count(linksprite_rates, baud) > 0 ||
         (seen > 0 && has_linksprite_size && !lacks_live_size &&
          (is_generic || picture.width == 800)))) {
        return products[1];
    }
    if (const int megapixels = std::max({named, seen, has_crc && !is_generic ? 1 : 0})) {
        return {{}, {}, {}, Family::megapixel, megapixels, version.starts_with("SC") ? 0x8F : 0x90};
    }
    return {{}, {}, {}, Family::vga, 0, 0xFF};
}

}  // namespace

std::vector<Choice> model_choices()
{
    std::vector<Choice> choices{{"auto", "Detect it from the camera's version and pictures"}};
    for (const auto& product : products) {
        choices.push_back({std::string{product.choice}, std::string{product.sold_as}});
    }
    return choices;
}

Model Model::from(std::string_view choice, const Evidence& evidence)
{
    const auto& version = evidence.version;
    const auto* const chosen = std::ranges::find(products, choice, &Product::choice);
    const auto product = chosen != products.end() ? *chosen : infer(evidence);
    const auto family = product.family;
    const bool is_generic = version.empty() || version.starts_with("VC07");
    Model model{.name = !product.name.empty() ? std::string{product.name}
                        : is_generic          ? "VC0706"
                                              : version.substr(0, version.find(' ')),
                .firmware = version.empty() ? "unknown" : version,
                .family = family,
                .is_certain = !product.name.empty() || megapixels_in(version) > 0 ||
                              evidence.picture.width > 640 ||
                              (family == Family::vga && !version.empty()),
                .sizes = {},
                .compression = {family == Family::megapixel ? 0x36 : 0, product.coarsest}};
    for (const auto& row : size_rows) {
        const bool is_likely = product.megapixels >= row.from_megapixels;
        const bool may_be_live = family == Family::megapixel
                                     ? !model.is_certain && row.from_megapixels == 0
                                     : is_likely || !model.is_certain;
        const Size size{{Encoding::jpeg, row.width, row.height},
                        family != Family::linksprite && is_likely ? row.stored_code : std::nullopt,
                        may_be_live ? row.live_code : std::nullopt};
        if (size.stored_code || size.live_code) {
            model.sizes.push_back(size);
        }
    }
    std::ranges::stable_partition(model.sizes,
                                  [](const Size& size) { return size.stored_code.has_value(); });
    return model;
}

}  // namespace serialcam::ptc
