#include "protocol/devices/ptc/model.hpp"

namespace serialcam::ptc {

Model Model::from_version(const std::string& version)
{
    // "PTC1M3 1.05" is 1.3 megapixels, and "PTC2M0 1.02" is two.
    const bool megapixel = version.starts_with("PTC") && version.size() > 4 && version[4] == 'M';
    const int megapixels = megapixel ? version[3] - '0' : 0;
    const auto first_word = version.substr(0, version.find(' '));

    Model model{.name = version.starts_with("VC07") ? "VC0706" : first_word,
                .firmware = version,
                .family = megapixel ? Family::megapixel : Family::vga,
                .sizes = {},
                .compression = megapixel ? Range{0x36, 0x90} : Range{0x00, 0xFF}};
    struct Row {
        int from_megapixels, width, height;
        std::uint8_t code;
    };
    for (const auto& row : {Row{3, 2304, 1296, 0x88},
                            {2, 1920, 1080, 0x66},
                            {2, 1600, 1200, 0x77},
                            {1, 1280, 960, 0x55},
                            {1, 1280, 720, 0x44},
                            {1, 1024, 768, 0x33},
                            {0, 640, 480, 0x00},
                            {0, 320, 240, 0x11},
                            {0, 160, 120, 0x22}}) {
        if (megapixels >= row.from_megapixels) {
            model.sizes.push_back({{Encoding::jpeg, row.width, row.height}, row.code});
        }
    }
    return model;
}

}  // namespace serialcam::ptc
