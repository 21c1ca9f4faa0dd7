# SPDX-License-Identifier: LGPL-2.1-or-later
"""serialrawsrc and the ESP32-CAM sketch, through gst-launch-1.0 and the command."""

import io
import random
import re
import shlex
import subprocess
import sys

import numpy
from PIL import Image

from board import Board
from harness import BUILD, SERIALCAM, Case, main_side_by_side, probe

# The seven bars across the top half of a simulator's test card.
BARS = [(208, 208, 208), (208, 208, 32), (32, 208, 208), (32, 208, 32), (208, 32, 208),
        (208, 32, 32), (32, 32, 208)]
QVGA = "width=320 height=240"
QCIF = "width=176 height=144"
HM01B0 = r"width=96 height=96 start-marker=\\x55\\xAA"
# Each simulator's options, and the properties that the manual gives for it.
SENDERS = {
    "sender=arduino-raw": QVGA + r" pixel-format=rgb565-be request=\\x01",
    "sender=arduino-raw&throttled=true&pixel-format=gray8": QVGA + r" request=\\x01",
    "sender=arduino-webserial": "framing=arduino-webserial",
    "sender=arduino-webserial&markers=false&pixel-format=gray8": "framing=arduino-webserial",
    "sender=ov767x-raw": QVGA + " pixel-format=rgb565-be",
    "sender=ov767x-hex": QCIF + " pixel-format=rgb565-le encoding=hex request=c",
    "sender=tinyml": QCIF + r" pixel-format=rgb565-be request=live\\r",
    "sender=hm01b0&pixel-format=gray8": HM01B0,
    "sender=edge-impulse": "width=96 height=96 pixel-format=rgb888 encoding=base64"
                           r" request=AT+SNAPSHOT=96,96,n\\r",
    "sender=live-ov7670&size=160x120": "framing=live-ov7670",
    "sender=live-ov7670&size=160x120&pixel-format=gray8": "framing=live-ov7670",
}


class Senders(Case):
    def launch(self, *words):
        """Returns the files that the pipeline's last element has written."""
        sink = ["!", "multifilesink", "sync=false", "location=%05d.out"]
        program = self.start("gst-launch-1.0", *words, *sink)
        self.assertEqual(program.process.wait(600), 0, program.output())
        files = sorted(self.folder.glob("*.out"))
        contents = [file.read_bytes() for file in files]
        for file in files:
            file.unlink()
        return contents

    def expect_card(self, file, is_grey=False):
        """Every column of each bar must have its colour, which a shifted frame has not."""
        pixels = numpy.asarray(Image.open(io.BytesIO(file)).convert("RGB")).astype(int)
        height, width, _ = pixels.shape
        columns = pixels[: height // 2 - 2].mean(0)
        for index, colour in enumerate(BARS):
            wanted = numpy.dot(colour, (0.299, 0.587, 0.114)) if is_grey else colour
            bar = columns[index * width // 7 + 2: (index + 1) * width // 7 - 2]
            self.assertLess(abs(bar - wanted).max(), 14, f"bar {index}")

    def check_sender(self, options, properties):
        board = self.simulate("raw-stream?" + options)
        source = ["serialrawsrc", f"device={board.path}", "num-buffers=3", *properties.split()]
        files = self.launch(*source, "!", "videoconvert", "!", "pngenc")
        self.assertEqual(len(set(files)), 3)
        for file in files:
            self.expect_card(file, "gray8" in options)

    def test_every_pixel_format_gives_every_output_at_an_awkward_size(self):
        width, height = 46, 35
        ramp = numpy.linspace(0, 255, width * height).reshape(height, width)
        scene = numpy.dstack([ramp, 255 - ramp, ramp * 0 + 90]).astype(numpy.uint8)
        for ours, theirs in [("gray8", "gray"), ("rgb565-be", "rgb565be"), ("rgb888", "rgb24"),
                             ("rgb565-le", "rgb565le"), ("yuy2", "yuyv422")]:
            frame = subprocess.run(
                f"ffmpeg -v error -f rawvideo -s {width}x{height} -pix_fmt rgb24 -i - -sws_dither "
                f"none -pix_fmt {theirs} -f rawvideo -".split(),
                input=scene.tobytes(), capture_output=True, check=True).stdout
            raw = [f"width={width}", f"height={height}", f"pixel-format={ours}"]
            for caps in "video/x-raw", "video/x-raw,format=I420", "video/x-raw,format=GRAY8", None:
                with Board([frame], 0.05, b"go", raw) as board:
                    rest = f"{caps} ! videoconvert ! pngenc" if caps else "image/jpeg"
                    [file] = self.launch(*board.source, "num-buffers=1", "!", *rest.split())
                is_grey = ours == "gray8" or "GRAY8" in str(caps)
                wanted = Image.fromarray(scene).convert("L" if is_grey else "RGB").convert("RGB")
                got = numpy.asarray(Image.open(io.BytesIO(file)).convert("RGB")).astype(int)
                self.assertLess(abs(got - numpy.asarray(wanted)).max(), 16, (ours, caps))

    def test_the_line_that_the_probe_suggests_gives_the_picture(self):
        for options in "sender=ov767x-raw", "sender=hm01b0", "sender=live-ov7670&size=160x120":
            board = self.simulate("raw-stream?" + options)
            done = subprocess.run([SERIALCAM, "probe", board.path], capture_output=True, text=True)
            words = shlex.split(re.search(r"Try: gst-launch-1.0 (.*) ! auto", done.stderr)[1])
            [file] = self.launch(words[0], "num-buffers=1", *words[1:], "!", "pngenc")
            self.expect_card(file, "hm01b0" in options)

    def test_the_command_and_the_server_know_the_type_by_its_settings(self):
        words = ["sim:raw-stream?sender=arduino-raw", "--set", r"request=\x01", "--set",
                 "width=320", "--set", "height=240", "--set", "pixel-format=rgb565-be"]
        snapshot = [SERIALCAM, "snapshot", *words, "-"]
        self.expect_card(subprocess.run(snapshot, capture_output=True, check=True).stdout)
        server = self.serve(*words)
        self.expect_card(server.get("/snapshot"))
        self.assertEqual(probe(f"rtsp://127.0.0.1:{server.rtsp_port}/camera"), "mjpeg,320,240")

    def expect_only_sent(self, element, messages, sent, properties):
        """`messages` go round and round with no pause, until 10,000 pictures have come."""
        with Board([b"".join(messages)], 0, raw=properties) as board:
            files = self.launch(element, *board.source[1:], "num-buffers=10000")
        self.assertEqual(len(files), 10_000)
        self.assertEqual(sum(file not in sent for file in files), 0)
        self.assertGreater(len(set(files)), 5000)

    def test_ten_thousand_raw_frames_with_lost_bytes_hold_no_shifted_one(self):
        chance = random.Random(1)
        frames, messages = set(), []
        # The element skips frames while the pipeline is busy. With only 10,000 in the loop, many of
        # those that it pushes would then be repeats.
        for _ in range(30_000):
            frame = bytearray(chance.randbytes(32 * 24))
            at = chance.randrange(len(frame) - 1)
            frame[at:at + 2] = b"\x55\xAA"
            frames.add(bytes(frame))
            message = b"\x55\xAA" + frame
            at = chance.randrange(len(message))
            lost = chance.choice([1, 2, 64]) if chance.random() < 0.1 else 0
            messages.append(message[:at] + message[at + lost:])
        raw = ["width=32", "height=24", r"start-marker=\\x55\\xAA"]
        self.expect_only_sent("serialrawsrc", messages, frames, raw)

    def test_ten_thousand_pictures_from_the_sketch_with_flipped_bits_hold_no_wrong_one(self):
        chance = random.Random(1)
        jpegs = []
        for _ in range(10_000):
            file = io.BytesIO()
            Image.frombytes("RGB", (24, 16), chance.randbytes(24 * 16 * 3)).save(file, "JPEG")
            jpegs.append(file.getvalue())
        # The camera's driver may leave bytes after the JPEG.
        padded = [jpeg + bytes(chance.randrange(3)) for jpeg in jpegs]
        camera = b"".join(len(one).to_bytes(4, sys.byteorder) + one for one in padded)
        done = subprocess.run(BUILD / "tests/sketch/sketch", input=camera, capture_output=True)
        stream = bytearray(done.stdout)
        for _ in range(3000):
            stream[chance.randrange(len(stream))] ^= 1 << chance.randrange(8)
        self.expect_only_sent("serialjpegsrc", [stream], set(jpegs), ["encoding=auto"])


for row in SENDERS.items():
    name = re.sub(r"\W+", "_", row[0])
    setattr(Senders, f"test_{name}", lambda self, row=row: self.check_sender(*row))

if __name__ == "__main__":
    main_side_by_side(4)
