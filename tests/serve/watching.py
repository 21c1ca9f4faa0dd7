# SPDX-License-Identifier: LGPL-2.1-or-later
"""Compares what a client shows with the pictures that the camera took."""

import contextlib
import http.client
import io
import subprocess
import threading
import time

import numpy
from PIL import Image

from harness import eventually, next_part

WIDTH, HEIGHT = 160, 120


def thumbnail(source):
    """Of a JPEG's bytes, or of a picture's file."""
    with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
        return numpy.asarray(image.convert("L").resize((WIDTH, HEIGHT), Image.BOX), float)


def difference(first, second):
    """How many pixels differ clearly. The test card's ball and number change in each picture."""
    return int((abs(first - second) > 25).sum())


def colour_of_corner(jpeg):
    return Image.open(io.BytesIO(jpeg)).convert("RGB").getpixel((2, 2))


def is_offline_notice(colour):
    red, green, blue = colour
    return 80 < red < 140 and green < 50 and blue < 50


class Truth:
    """Each picture of a camera, and the time at which the server had it."""

    def __init__(self, server):
        self.pictures = []
        stream = server.ask("/stream?repeat=0")
        threading.Thread(target=self.read, args=[stream], daemon=True).start()

    def read(self, stream):
        with contextlib.suppress(AssertionError, TypeError, OSError, http.client.HTTPException):
            while True:
                jpeg = next_part(stream)[1]
                self.pictures.append((time.time(), thumbnail(jpeg)))

    def delays(self, frames, count=3):
        """Waits for `count` pictures and one more. `frames` returns what a client has shown, as
        pairs of a time and a thumbnail. Returns how late it showed each of the `count`, or None
        for one that it had not shown when the next came."""
        eventually(lambda: len(self.pictures) > count, limit=240)
        shown = frames()
        delays = []
        for index, (arrived_at, picture) in enumerate(self.pictures[:count]):
            others = [other for _, other in self.pictures if other is not picture]
            times = [at for at, frame in shown
                     if at < self.pictures[index + 1][0] and difference(frame, picture) < 400
                     and all(difference(frame, picture) < difference(frame, other)
                             for other in others)]
            delays.append(round(min(times) - arrived_at, 1) if times else None)
        return delays


def frames_from_pipe(case, *command):
    """For a client that writes grey thumbnails to its standard output."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    case.addCleanup(process.wait)
    case.addCleanup(process.kill)
    frames = []

    def read():
        while len(pixels := process.stdout.read(WIDTH * HEIGHT)) == WIDTH * HEIGHT:
            frames.append((time.time(), numpy.frombuffer(pixels, "uint8").reshape(HEIGHT, WIDTH)))

    threading.Thread(target=read, daemon=True).start()
    return lambda: list(frames)


def frames_from_files(folder, pattern):
    """For a client that saves what it shows. The newest file may not be whole yet."""
    def frames():
        files = sorted(folder.glob(pattern), key=lambda file: file.stat().st_mtime)[:-1]
        return [(file.stat().st_mtime, thumbnail(file)) for file in files]

    return frames
