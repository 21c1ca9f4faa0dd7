// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Knows which pictures are really the oldest, though the clock has jumped. A picture's name is only
// what the clock said. So time is kept as spans in which the clock ran steadily, in the order in
// which they happened. Usually there is one span. If there are more, the folder has a hidden file
// of them.

#pragma once

#include "tools/capture/layout.hpp"

namespace serialcam::service {

/// One reading of both clocks.
struct Moment {
    Stamp wall{};
    Time steady{};
};

class Timeline {
public:
    /// `age_limit` is that of --keep, if it has one.
    Timeline(const Descriptor& folder, std::optional<Duration> age_limit, const Moment& now);

    /// Call it before each removal. Returns whether the clock has jumped since the last call.
    bool advance(const Moment& now);
    /// A picture is exposed some time before it arrives.
    void note_picture(Stamp time);
    /// Writes the hidden file if it is out of date. Throws std::system_error.
    void store(const Descriptor& folder);

    /// True too for a picture that is in no span.
    [[nodiscard]] bool is_in_oldest_span(Stamp time) const;
    /// For a picture in the oldest span. Time that the clock jumped over does not count.
    [[nodiscard]] Stamp age_of(Stamp time) const;
    /// Call it when that span has no picture left. Returns false if it is the only one.
    bool drop_oldest_span();

private:
    struct Span {
        Stamp first;
        Stamp last;

        [[nodiscard]] bool contains(Stamp time) const { return time >= first && time <= last; }
    };

    void read(const Descriptor& folder);
    [[nodiscard]] bool has_jumped(const Moment& now) const;

    std::optional<Duration> age_limit_;
    /// The last is the present one.
    std::vector<Span> spans_;
    Time advanced_at_;
    bool is_stored_ = true;
};

}  // namespace serialcam::service
