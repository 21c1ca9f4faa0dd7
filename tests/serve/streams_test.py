# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the streams and snapshots give when the camera is slow, lost or resting."""

import io
import itertools
import signal
import subprocess
import time

from PIL import Image

from harness import SLOW, SMALL, Case, eventually, main_side_by_side, next_part, probe
from rtsp_client import RtspClient
from watching import colour_of_corner, difference, is_offline_notice, thumbnail


def rtsp_picture(server, path):
    url = f"rtsp://127.0.0.1:{server.rtsp_port}/{path}"
    command = f"ffmpeg -v error -rtsp_transport tcp -i {url} -frames 1 -c png -f image2pipe -"
    return subprocess.check_output(command.split(), timeout=100)


def exposure_time(response):
    return float(response.getheader("X-Timestamp"))


class Repeats(Case):
    def test_the_newest_picture_is_repeated_with_its_own_time(self):
        server = self.serve(SLOW)
        repeated, once = server.ask("/stream"), server.ask("/stream?repeat=0")
        parts = []
        while len(set(parts)) < 3:
            headers, jpeg = next_part(repeated)
            parts.append((headers["X-Timestamp"], jpeg))
        pictures = [(headers["X-Timestamp"], jpeg) for headers, jpeg in map(next_part, [once] * 3)]
        runs = [(part, len(list(run))) for part, run in itertools.groupby(parts)]
        self.assertTrue([part for part, _ in runs] == pictures, [part[0] for part in parts])
        for ((begins, _), count), ((ends, _), _) in itertools.pairwise(runs):
            self.assertGreater(count, float(ends) - float(begins))

    def test_a_viewer_that_waits_for_a_missing_camera_is_sent_bytes_but_no_picture(self):
        link = str(self.folder / "port")
        server = self.serve(link, "--wait-for-device")
        stream = server.ask("/stream")
        self.assertEqual(stream.readline(), b"--serialcam-picture\r\n")
        self.assertEqual(stream.read(14), b"X-Waiting: ...")
        self.simulate("ptc06?size=160x120", "--link", link)
        self.assertEqual(stream.readline().strip(b"."), b"\r\n")
        self.assertEqual(stream.readline(), b"Content-Type: image/jpeg\r\n")


class RtspAlwaysAnswers(Case):
    def check(self, server, size):
        """DESCRIBE must be answered while the camera still has no picture."""
        for path in "camera", "camera/h264":
            self.assertEqual(RtspClient(server, path).ask("DESCRIBE"), 200)
        self.assertNotIn("picture", server.get("/state"))
        self.assertEqual(probe(f"rtsp://127.0.0.1:{server.rtsp_port}/camera/h264"), f"h264,{size}")

    def test_before_the_first_picture(self):
        self.check(self.serve(SLOW), "640,480")

    def test_in_trigger_mode(self):
        server = self.serve(SMALL, "--set", "capture-mode=trigger")
        self.check(server, "160,120")
        notice = thumbnail(rtsp_picture(server, "camera"))
        picture = thumbnail(server.get("/snapshot"))
        self.assertGreater(difference(notice, picture), 5000)
        self.assertLess(difference(thumbnail(rtsp_picture(server, "camera")), picture), 50)

    def test_with_the_device_missing(self):
        self.check(self.serve("./missing", "--wait-for-device", "--size", "320x240"), "320,240")


class StaleAfter(Case):
    def test_a_lost_camera_is_shown_as_offline_until_it_has_a_new_picture(self):
        link = str(self.folder / "port")
        camera = self.simulate("vc0706", "--link", link)
        server = self.serve(link, "--stale-after", "5")
        stream, once = server.ask("/stream"), server.ask("/stream?repeat=0")
        next_part(once)
        camera.stop()
        lost_at = time.time()
        eventually(lambda: server.status("/snapshot") == 503)
        self.assertGreater(time.time(), lost_at + 4.5)
        self.assertIn(link, server.ask("/snapshot").read().decode())
        eventually(lambda: next_part(stream)[0]["X-Notice"] == "offline")
        notice = next_part(stream)[1]
        self.assertEqual(Image.open(io.BytesIO(notice)).size, (640, 480))
        for shown in notice, rtsp_picture(server, "camera"), rtsp_picture(server, "camera/h264"):
            self.assertTrue(is_offline_notice(colour_of_corner(shown)), colour_of_corner(shown))

        back_at = time.time()
        self.simulate("vc0706", "--link", link)
        self.assertGreater(float(next_part(once)[0]["X-Timestamp"]), back_at)
        headers = eventually(lambda: "X-Notice" not in (part := next_part(stream)[0]) and part)
        self.assertGreater(float(headers["X-Timestamp"]), back_at)
        self.assertGreater(exposure_time(server.ask("/snapshot")), back_at)

    def test_a_camera_that_is_only_slow_is_left_alone(self):
        for flags in [SLOW], [SMALL, "--rate", "1/600"]:
            server = self.serve(*flags, "--stale-after", "2")
            server.get("/snapshot")
            stream = server.ask("/stream")
            for _ in range(20):
                self.assertNotIn("X-Notice", next_part(stream)[0])
                self.assertEqual(server.status("/snapshot"), 200)

    def test_a_camera_that_goes_silent_in_trigger_mode_counts_as_lost(self):
        camera = self.simulate("ptc06?size=160x120")
        server = self.serve(camera.path, "--set", "capture-mode=trigger", "--stale-after", "1")
        server.get("/snapshot")
        camera.process.send_signal(signal.SIGSTOP)
        self.addCleanup(camera.process.send_signal, signal.SIGCONT)
        eventually(lambda: server.status("/snapshot") == 503)


class FreshPictures(Case):
    def test_on_demand_takes_none_for_nobody_and_a_new_one_for_each_viewer(self):
        camera = self.simulate("vc0706?size=320x240")
        server = self.serve(camera.path, "--on-demand")

        def taken_after_a_pause():
            eventually(lambda: not server.get("/state")["taking"])
            time.sleep(5)
            count = len(camera.times_of("exposure"))
            time.sleep(6)
            self.assertEqual(len(camera.times_of("exposure")), count)
            return count

        before, asked_at = taken_after_a_pause(), time.time()
        self.assertGreater(exposure_time(server.ask("/snapshot")), asked_at)
        self.assertEqual(taken_after_a_pause(), before + 1)

        asked_at = time.time()
        with server.ask("/stream") as stream:
            first = next_part(stream)[0]["X-Timestamp"]
            self.assertGreater(float(first), asked_at)
            eventually(lambda: next_part(stream)[0]["X-Timestamp"] != first)
        player = RtspClient(server)
        self.assertEqual(player.play(), [200] * 3)
        before = server.get("/state")["picture"]
        eventually(lambda: server.get("/state")["picture"] > before + 2)
        player.close()
        taken_after_a_pause()

    def test_fresh_takes_one_picture_now_at_any_rate(self):
        camera = self.simulate("vc0706")
        server = self.serve(camera.path, "--rate", "1/600")
        first = exposure_time(server.ask("/snapshot"))
        self.assertEqual(exposure_time(server.ask("/snapshot")), first)
        before, asked_at = len(camera.times_of("exposure")), time.time()
        self.assertGreater(exposure_time(server.ask("/snapshot?fresh=1")), asked_at)
        time.sleep(2)
        self.assertEqual(len(camera.times_of("exposure")), before + 1)

    def test_waiting_for_a_late_first_picture_takes_no_second_one(self):
        server = self.serve("sim:ptc1m3?size=160x120&encoding-time=10000", "--type", "ptc",
                            "--timeout", "12000", "--rate", "1/600")
        server.get("/snapshot")
        time.sleep(14)
        self.assertEqual(server.get("/state")["picture"], 1)

    def test_the_rate_is_kept(self):
        stream = self.serve(SMALL, "--rate", "1/3").ask("/stream?repeat=0")
        times = [float(next_part(stream)[0]["X-Timestamp"]) for _ in range(6)]
        self.assertAlmostEqual(times[-1] - times[0], 15, delta=1)


if __name__ == "__main__":
    main_side_by_side(6)
