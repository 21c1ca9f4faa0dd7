# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the cameras see, and what boards make of it. Other people's encoders make that."""

import colorsys
import functools
import io
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy
from PIL import Image, ImageDraw, ImageFilter

# Every frame is brought to this size before it is compared.
SIZE = (320, 240)


@dataclass
class Picture:
    name: str
    scene: numpy.ndarray
    jpeg: bytes
    # Whether FFmpeg and GStreamer can both decode it. If not, only a new compression can be right.
    is_common: bool = True


def pixels_of(image):
    return numpy.asarray(image.convert("RGB").resize(SIZE, Image.BILINEAR))


def draw_scene(number, size):
    """Sixteen tiles of chance colours, one black and one white, which show a wrong range."""
    chance = numpy.random.default_rng(number)
    image = Image.new("RGB", SIZE)
    draw = ImageDraw.Draw(image)
    colours = [colorsys.hsv_to_rgb(*chance.uniform((0, 0.2, 0.15), (1, 0.7, 1))) for _ in range(14)]
    for tile, colour in zip(chance.permutation(16), [(0, 0, 0), (1, 1, 1), *colours]):
        left, top = tile % 4 * 80, tile // 4 * 60
        draw.rectangle((left, top, left + 79, top + 59), tuple(int(255 * part) for part in colour))
    return image.filter(ImageFilter.GaussianBlur(2)).resize(size, Image.BICUBIC)


def filter_through(command, image):
    pixels = io.BytesIO()
    image.save(pixels, "PPM")
    return subprocess.run(command, input=pixels.getvalue(), capture_output=True, check=True).stdout


def cjpeg(flags, text=""):
    """In `flags`, FILE stands for a file with `text` in it."""

    def encode(image):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "file")
            file.write_text(text)
            words = flags.replace("FILE", str(file)).split()
            return filter_through(["cjpeg", "-quality", "85", *words], image)

    return encode


def ffmpeg(pixel_format):
    command = f"ffmpeg -v error -f ppm_pipe -i - -pix_fmt {pixel_format} -q:v 3 -f mjpeg -"
    return functools.partial(filter_through, command.split())


usual = cjpeg("-sample 2x1")


def without_huffman_tables(image):
    jpeg = usual(image)
    return jpeg[: jpeg.index(b"\xff\xc4")] + jpeg[jpeg.index(b"\xff\xda"):]


def with_thumbnail(image):
    exif = b"Exif\0\0II*\0\x08\0\0\0\0\0\0\0\0\0" + usual(draw_scene(999, (40, 24)))
    return b"\xff\xd8\xff\xe1" + (len(exif) + 2).to_bytes(2, "big") + exif + usual(image)[2:]


def with_fill_bytes(image):
    return re.sub(rb"\xff[\xdb\xc0\xd9]", lambda marker: b"\xff" + marker[0], usual(image))


def quantisers(*last_values):
    return " ".join("6 " * 63 + str(last) for last in last_values)


# The first is one that RTP cannot carry, since a stream must also start with such a picture.
SHAPES = {
    "FFmpeg's 4:2:2": ffmpeg("yuvj422p"),
    "FFmpeg's 4:2:0": ffmpeg("yuvj420p"),
    "FFmpeg's 4:4:4": ffmpeg("yuvj444p"),
    "4:2:0": cjpeg("-sample 2x2"),
    "4:2:2": usual,
    "4:4:4": cjpeg("-sample 1x1"),
    "4:4:0": cjpeg("-sample 1x2"),
    "4:1:1": cjpeg("-sample 4x1"),
    "4:1:0": cjpeg("-sample 4x2"),
    "grey": cjpeg("-grayscale"),
    "grey, sampled 2x2": cjpeg("-grayscale -sample 2x2"),
    "RGB": cjpeg("-rgb"),
    # In a stream, FFmpeg takes these from the picture before.
    "no Huffman tables": without_huffman_tables,
    "optimised Huffman tables": cjpeg("-sample 2x1 -optimize"),
    "restart markers": cjpeg("-sample 2x1 -restart 1"),
    "progressive": cjpeg("-progressive"),
    "arithmetic": cjpeg("-arithmetic"),
    "a scan for each component": cjpeg("-scans FILE", "0; 1; 2;"),
    "one quantisation table": cjpeg("-qslots 0"),
    "three quantisation tables": cjpeg(
        "-quality 50 -qtables FILE -qslots 0,1,2", "4 " * 64 + "3 " * 64 + "12 " * 64
    ),
    "16-bit quantisation": cjpeg("-quality 50 -qtables FILE", quantisers(300, 300)),
    "an EXIF thumbnail": with_thumbnail,
    "fill bytes": with_fill_bytes,
}
# Even from a plain file, FFmpeg does not decode the first, and jpegdec not the others.
RARE_SHAPES = {"arithmetic", "4:1:1", "4:1:0", "grey, sampled 2x2"}


def pictures(rows):
    """Each row has a name, an encoder and a size, and gets a scene of its own."""
    made = []
    for number, (name, encode, size) in enumerate(rows):
        scene = draw_scene(number, size)
        seen = scene.convert("L") if name.startswith("grey") else scene
        made.append(Picture(name, pixels_of(seen), encode(scene), name not in RARE_SHAPES))
    return made


def sized(*sizes):
    return pictures((f"{width}x{height}", usual, (width, height)) for width, height in sizes)


def rgb565(image):
    command = "ffmpeg -v error -f ppm_pipe -i - -sws_dither none -pix_fmt rgb565be -f rawvideo -"
    return filter_through(command.split(), image)


# The properties of serialrawsrc, for the inputs that are no JPEGs.
RAW = {"raw": ["width=320", "height=240", "pixel-format=rgb565-be"]}

INPUTS = {
    "raw": lambda: pictures((f"raw {n}", rgb565, SIZE) for n in range(4)),
    "colour": lambda: pictures((f"colour {n}", usual, SIZE) for n in range(4)),
    "grey": lambda: pictures((f"grey {n}", SHAPES["grey"], SIZE) for n in range(4)),
    # From an odd size, past the largest that RTP can name.
    "sizes": lambda: sized((323, 241), (160, 120), (640, 480), (2048, 1536), (320, 240), (100, 75)),
    "shapes": lambda: pictures((name, encode, SIZE) for name, encode in SHAPES.items()),
}
