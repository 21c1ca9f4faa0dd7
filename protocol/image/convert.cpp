#include "protocol/image/convert.hpp"

namespace serialcam {
namespace {

constexpr int jpeg_quality = 92;

}  // namespace

std::vector<Encoding> outputs_of(Encoding own)
{
    using enum Encoding;
    switch (own) {
    case jpeg:
        return {jpeg, i420, gray8};
    case gray8:
        return {gray8, jpeg};
    default:
        return {own};
    }
}

void convert(const Picture& picture, Encoding to, const Planes& planes)
{
    if (to == Encoding::i420) {
        decode_i420(picture.data, picture.format, planes);
    } else {
        decode_gray(picture.data, picture.format, planes[0]);
    }
}

Bytes to_jpeg(const Picture& picture)
{
    return encode_gray(picture.data, picture.format, jpeg_quality);
}

}  // namespace serialcam
