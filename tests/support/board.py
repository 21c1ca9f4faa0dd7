# SPDX-License-Identifier: LGPL-2.1-or-later
"""A board on a pseudo-terminal that sends JPEGs or raw pixels, and notes the true time of each.

It shares no code with the product. Like a USB board, it pays no heed to the baud rate.
"""

import os
import select
import threading
import time
import tty
from dataclasses import dataclass


@dataclass
class Sent:
    """A picture. The board began to wait for its request at `ready_at`, and began on the picture at
    `begun_at`. Both are on the wall clock."""

    index: int
    ready_at: float
    begun_at: float


class Board:
    """Sends `jpegs` in a loop, each after its length. It takes `seconds` for a picture, and with a
    `request` it waits for that first."""

    def __init__(self, jpegs, seconds, request=b"", raw=()):
        """With `raw`, the properties of serialrawsrc, `jpegs` are frames and have no length."""
        self.jpegs, self.seconds, self.request, self.raw = jpegs, seconds, request, raw
        self.sent = []
        self.own_end, self.port = os.openpty()
        tty.setraw(self.port)
        os.set_blocking(self.own_end, False)
        self.path = os.ttyname(self.port)
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        os.close(self.own_end)
        os.close(self.port)

    @property
    def properties(self):
        asking = [f"request={self.request.decode()}"] if self.request else []
        return ["baud=115200", *asking, *self.raw]

    @property
    def source(self):
        """The element and its properties, as words for gst-launch-1.0."""
        element = "serialrawsrc" if self.raw else "serialjpegsrc"
        return [element, f"device={self.path}", *self.properties]

    def await_request(self):
        heard = b""
        while not heard.endswith(self.request) and not self.stopping.is_set():
            if select.select([self.own_end], [], [], 0.05)[0]:
                heard += os.read(self.own_end, 1)

    def write(self, data):
        while data and not self.stopping.is_set():
            if select.select([], [self.own_end], [], 0.05)[1]:
                data = data[os.write(self.own_end, data):]

    def run(self):
        ready_at = time.time()
        while not self.stopping.is_set():
            self.await_request()
            index = len(self.sent) % len(self.jpegs)
            self.sent.append(Sent(index, ready_at, time.time()))
            if self.request:
                self.stopping.wait(self.seconds)
            ready_at = time.time()
            length = b"" if self.raw else len(self.jpegs[index]).to_bytes(4, "little")
            self.write(length + self.jpegs[index])
            if not self.request:
                self.stopping.wait(self.seconds)
