#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/image/jpeg.hpp"

namespace serialcam {

/// Finds the rate at which a device answers. It remembers the rate, so keep it with the driver.
class BaudSearch {
public:
    struct Device {
        /// The rates that this kind of device uses, the likeliest first.
        std::vector<int> rates{};
        /// How long after the port opens the device may still be starting.
        Duration boot{};
        /// Follows the rates in the error message: " (address 0)".
        std::string detail{};
        /// Follows the advice to check power and wiring.
        std::string advice{};
        /// Sends a harmless query, and says whether the device answered within `patience`.
        std::function<bool(Duration patience)> greet{};
        /// Whether noise could be a piece of a picture, whose end is worth a longer wait.
        bool (*resembles_picture)(ByteView) = resembles_jpeg_scan;
    };

    explicit BaudSearch(Context& context) : context_{context} {}

    /// Leaves the channel at the device's rate. It honours `baud`, and outlasts a transfer that
    /// an earlier program left running. Throws Error::Kind::silent or wrong_device.
    void find(const Device& device);

private:
    [[nodiscard]] std::vector<int> candidates(const Device& device) const;
    /// Waits for a device that is sending to fall quiet. Returns whether it was sending.
    bool outlast_noise(const Device& device, const std::vector<int>& rates);

    Context& context_;
    std::optional<int> found_;
    Duration noise_{};
};

}  // namespace serialcam
