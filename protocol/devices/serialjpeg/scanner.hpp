#pragma once

#include "protocol/devices/serialjpeg/length_check.hpp"
#include "protocol/image/jpeg.hpp"

namespace serialcam::serialjpeg {

/// The largest frame buffer on such a board, that of an Arducam Mini 5MP Plus, holds no more.
inline constexpr std::size_t largest_picture = 8 << 20;

/// Bytes that arrived together, and when the first and the last of them did.
struct Arrival {
    ByteView bytes;
    Time first{};
    Time last{};
};

enum class Flow {
    flowing,
    /// The sender has finished what it was saying.
    paused,
    /// It has been silent for too long to be in the middle of a header.
    stopped,
};

/// A picture, or the news that one was lost.
struct Find {
    enum class What { picture, damaged, too_large };

    What what = What::damaged;
    /// Its time is that of its first byte.
    Picture picture{};
    /// The last few bytes before it.
    Bytes header{};
    /// "binary", "base64" or "hex"
    std::string_view encoding{};
};

/// Finds whole JPEGs among other bytes. It looks at each byte only a few times, and holds little
/// more than the picture that it is in.
class Scanner {
public:
    /// `checks_length` is for binary, in which a byte can go missing without spoiling the rest.
    explicit Scanner(bool checks_length) : checks_length_{checks_length} {}

    void feed(const Arrival& arrival);
    /// Call it after each feed(), until it returns nothing.
    std::optional<Find> next(Flow flow);
    /// Forgets the bytes that it holds.
    void clear();

    /// Whether a start marker has been followed by enough to believe it.
    [[nodiscard]] bool is_in_picture() const { return phase_ != Phase::seeking && segments_ >= 2; }
    [[nodiscard]] bool is_in_thumbnail() const { return phase_ == Phase::segment && is_container_; }
    [[nodiscard]] bool is_in_scan() const { return phase_ == Phase::scan; }
    [[nodiscard]] std::size_t bytes_held() const { return buffer_.size(); }

private:
    enum class Phase { seeking, marker, segment, scan, ended };
    enum class Step { advanced, starved, failed };

    struct Mark {
        std::size_t from;
        std::size_t size;
        Time first;
        Time last;
    };

    /// Positions count from the first byte ever fed.
    [[nodiscard]] ByteView from(std::size_t position) const;
    [[nodiscard]] Time time_of(std::size_t position) const;
    void drop_the_past();

    Step seek();
    Step read_marker();
    Step pass_segment();
    Step pass_scan();
    void check_picture();
    /// Judges a picture that has ended, by what follows it. Returns false while that is unknown.
    bool judge(Flow flow, std::optional<Find>& find);
    std::optional<Find> give_up(Find::What what);

    bool checks_length_;
    LengthCheck lengths_;
    Bytes buffer_;
    std::size_t base_ = 0;
    std::deque<Mark> marks_;
    Phase phase_ = Phase::seeking;
    std::size_t at_ = 0;
    /// Where the last picture ended, and the present one starts.
    std::size_t floor_ = 0;
    std::size_t start_ = 0;
    /// Where the search goes on if the present picture fails: no picture starts before it.
    std::size_t retry_at_ = 0;
    std::size_t segment_end_ = 0;
    int segments_ = 0;
    bool is_container_ = false;
    bool opens_scan_ = false;
    bool has_scan_ = false;
    /// The end of the last segment that may have held a thumbnail, in a picture that failed.
    std::size_t thumbnail_end_ = 0;
    /// Such segments are looked into up to here, so that no byte is looked into twice.
    std::size_t counted_until_ = 0;
    Find ended_;
    Format last_size_;
};

}  // namespace serialcam::serialjpeg
