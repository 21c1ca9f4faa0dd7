#pragma once

#include "protocol/devices/arducam/exchange.hpp"
#include "protocol/devices/arducam/unit.hpp"
#include "protocol/driver/baud_search.hpp"

namespace serialcam::arducam {

struct Board {
    Unit unit{};
    std::string firmware{};
    std::string sdk_date{};
};

/// Finds a board that may be starting, or streaming at either rate, and leaves it listening.
class Finder {
public:
    Finder(Context& context, Exchange& exchange)
        : context_{context}, exchange_{exchange}, search_{context}
    {
    }

    Board find();

private:
    bool greet(Duration patience);
    void stop_stream_at_each_rate();
    Unit confirm_description();

    Context& context_;
    Exchange& exchange_;
    BaudSearch search_;
    int likely_baud_ = 115200;
    std::size_t greetings_ = 0;
    Bytes description_;
};

}  // namespace serialcam::arducam
