# SPDX-License-Identifier: LGPL-2.1-or-later
"""Pictures have their true times, in a real process that is stopped and on a USB board."""

import io
import re
import signal
import sys
import time

import gi
from PIL import Image

from board import Board
from harness import Case, Program, eventually, main

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

# Prints for each picture its PTS, whether it follows a gap, and its length.
PRINT_PICTURES = """
import sys, gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
pipeline = Gst.parse_launchv([*sys.argv[1:], "!", "appsink", "name=sink", "sync=false"])
pipeline.set_state(Gst.State.PLAYING)
while buffer := pipeline.get_by_name("sink").emit("pull-sample").get_buffer():
    gap = int(buffer.has_flags(Gst.BufferFlags.DISCONT))
    print("picture", buffer.pts / 1e9, gap, buffer.get_size(), flush=True)
"""


def numbered_jpegs(count):
    """The length of each tells its number: a comment makes it one byte longer than the last."""
    file = io.BytesIO()
    Image.effect_noise((96, 64), 60).convert("RGB").save(file, "JPEG")
    jpeg = file.getvalue()
    comments = (b"\xff\xfe" + (n + 2).to_bytes(2, "big") + b"." * n for n in range(count))
    return [jpeg[:2] + comment + jpeg[2:] for comment in comments]


class StoppedProcess(Case):
    def pictures_around_a_stop(self, *source):
        """Rows of the PTS, whether there was a gap, and the length."""
        program = Program(sys.executable, "-c", PRINT_PICTURES, *source)
        self.addCleanup(program.stop)

        def pictures():
            rows = re.findall(r"^picture (\S+) (\d) (\d+)\n", program.output(), re.M)
            return [(float(pts), gap == "1", int(length)) for pts, gap, length in rows]

        eventually(lambda: len(pictures()) >= 4)
        program.process.send_signal(signal.SIGSTOP)
        time.sleep(4)
        before = len(pictures())
        program.process.send_signal(signal.SIGCONT)
        eventually(lambda: len(pictures()) >= before + 8)
        return pictures()

    def expect_true_times(self, pairs):
        """Each pair is a PTS and the true time, on clocks that differ by a constant."""
        errors = [pts - truth for pts, truth in pairs]
        # A hold-up of less than 0.7 s passes unnoticed.
        self.assertLess(max(errors) - min(errors), 1, errors)

    def test_a_board_that_sends_unasked_has_its_backlog_dropped(self):
        jpegs = numbered_jpegs(1000)
        with Board(jpegs, 0.25) as board:
            rows = self.pictures_around_a_stop(*board.source)
        numbers = [length - len(jpegs[0]) for _, _, length in rows]
        self.expect_true_times([(row[0], board.sent[n].begun_at) for row, n in zip(rows, numbers)])
        for index in range(1, len(rows)):
            self.assertEqual(rows[index][1], numbers[index] != numbers[index - 1] + 1, rows)
        self.assertGreater(numbers[-1] - numbers[0], len(rows), "There was no backlog.")

    def test_a_board_that_is_asked_loses_no_picture(self):
        jpegs = numbered_jpegs(1000)
        with Board(jpegs, 0.25, b"snap") as board:
            rows = self.pictures_around_a_stop(*board.source)
        numbers = [length - len(jpegs[0]) for _, _, length in rows]
        self.expect_true_times([(row[0], board.sent[n].begun_at) for row, n in zip(rows, numbers)])
        self.assertEqual(numbers, list(range(numbers[0], numbers[0] + len(rows))))


class UsbBoard(Case):
    def test_each_trigger_takes_one_request(self):
        Gst.init(None)
        jpegs = numbered_jpegs(20)
        with Board(jpegs, 0.02, b"snap") as board:
            words = [*board.source, "name=src", "capture-mode=trigger"]
            pipeline = Gst.parse_launchv([*words, "!", "appsink", "name=sink", "async=false"])
            self.addCleanup(pipeline.set_state, Gst.State.NULL)
            pipeline.set_state(Gst.State.PLAYING)
            source, sink = pipeline.get_by_name("src"), pipeline.get_by_name("sink")
            eventually(lambda: source.props.stats.get_value("connected"))
            for _ in range(4):
                time.sleep(0.6)
                number = len(board.sent)
                source.emit("trigger")
                buffer = sink.emit("try-pull-sample", 60 * Gst.SECOND).get_buffer()
                self.assertEqual(buffer.extract_dup(0, buffer.get_size()), jpegs[number])
                self.assertEqual(len(board.sent), number + 1)
            pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
