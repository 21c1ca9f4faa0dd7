# SPDX-License-Identifier: LGPL-2.1-or-later
"""RTSP, through real players."""

import io
import re
import subprocess

import numpy
from PIL import Image

from board import Board
from harness import SMALL, Case, Program, eventually, main, probe, read_threads


class Streams(Case):
    def test_each_is_made_once_for_all_and_only_while_watched(self):
        server = self.serve(SMALL)
        url = f"rtsp://127.0.0.1:{server.rtsp_port}/camera"

        def threads():
            return read_threads(server.process.pid, "comm").count("feed:src\n")

        self.assertEqual(threads(), 0)
        players = []
        counts = []
        for path in "/h264", "/h264", "/h264?again", "", "":
            players.append(Program(
                "gst-launch-1.0", "-v", "rtspsrc", f"location={url}{path}", "latency=100",
                "protocols=tcp", "!", "decodebin", "!", "fakesink", "silent=false"))
            self.addCleanup(players[-1].stop)
            players[-1].await_output("chain")
            self.assertRegex(players[-1].output(), r"video/x-raw.*width=\(int\)160")
            counts.append(threads())
        # A stream's other threads take the name of the one that feeds it.
        self.assertEqual(counts, [counts[0]] * 3 + [counts[3]] * 2)
        self.assertTrue(0 < counts[0] < counts[3], counts)
        self.assertEqual(server.get("/state")["clients"], 5)
        for player in players:
            player.stop()
        eventually(lambda: threads() == 0)
        self.assertEqual(probe(url + "/h264"), "h264,160,120")

    def test_a_client_that_joins_gets_a_key_frame_at_once(self):
        server = self.serve(SMALL)
        url = f"rtsp://127.0.0.1:{server.rtsp_port}/camera/h264"
        client = f"gst-launch-1.0 -v rtspsrc location={url} protocols=tcp latency=0 ! rtph264depay"
        words = f"{client} ! video/x-h264,alignment=au ! fakesink silent=false".split()
        waits = []
        for _ in range(6):
            player = Program(*words)
            self.addCleanup(player.stop)
            eventually(lambda: player.output().count("chain") > 21)
            frames = [line for line in player.output().splitlines() if "chain" in line]
            waits.append(["delta-unit" in frame for frame in frames].index(False))
        # Without the request, one comes every 40 frames.
        self.assertLessEqual(sum(waits), 12, waits)

    def test_repeats_slow_down_and_are_quick_again_for_a_new_client(self):
        server = self.serve(SMALL, "--rate", "1/600")
        server.get("/snapshot")
        words = f"""gst-launch-1.0 -v rtspsrc location=rtsp://127.0.0.1:{server.rtsp_port}/camera
            protocols=tcp latency=0 buffer-mode=none ! rtpjpegdepay ! fakesink silent=false"""

        def gaps(player):
            """Between the frames, by the server's own timestamps."""
            times = re.findall(r"chain.* pts: \d+:(\d+):([\d.]+)", player.output())
            return numpy.diff([60 * int(minutes) + float(seconds) for minutes, seconds in times])

        for _ in range(2):
            player = Program(*words.split())
            self.addCleanup(player.stop)
            eventually(lambda: len(gaps(player)) > 60)
            self.assertLess(numpy.median(gaps(player)[:30]), 0.125)
            self.assertAlmostEqual(numpy.median(gaps(player)[-7:]), 0.25, delta=0.1)

    def test_a_camera_faster_than_the_repeats_keeps_its_rate(self):
        jpegs = []
        for grey in range(0, 256, 8):
            Image.new("RGB", (64, 64), (grey,) * 3).save(file := io.BytesIO(), "JPEG")
            jpegs.append(file.getvalue())
        with Board(jpegs, 0.025, b"snap") as board:
            server = self.serve(board.path, "--baud", "2000000", "--set", "request=snap")
            command = f"""ffmpeg -v error -rtsp_transport tcp
                -i rtsp://127.0.0.1:{server.rtsp_port}/camera -frames 150 -vsync passthrough
                -vf scale=1:1,format=rgb24 -f rawvideo -"""
            greys = subprocess.check_output(command.split(), timeout=100)[::3]
            server.stop()
        steps = numpy.diff([round(grey / 8) for grey in greys]) % len(jpegs)
        # At 20 frames a second, a third of the pictures or more would be passed over.
        self.assertLess(sum(steps > 1), sum(steps == 1) / 10, steps)

    def test_a_grey_picture_is_made_fit_for_rtp(self):
        server = self.serve("sim:dimera")
        url = f"rtsp://127.0.0.1:{server.rtsp_port}/camera"
        self.assertEqual(probe(url), "mjpeg,128,96")
        self.assertEqual(probe(url + "/h264"), "h264,128,96")


if __name__ == "__main__":
    main()
