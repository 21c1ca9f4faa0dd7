# SPDX-License-Identifier: LGPL-2.1-or-later
"""The recipes of docs/clients.md, as they stand there."""

import contextlib
import itertools
import json
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from urllib.request import urlopen

from harness import ROOT, SLOW, Case, eventually, free_port, main_side_by_side, next_part
from watching import Truth, difference, frames_from_files, thumbnail


def recipe(heading, server):
    """The first block of code under `heading`, for this server's port."""
    section = (ROOT / "docs/clients.md").read_text().split(f"\n## {heading}\n")[1]
    return re.search(r"```\w+\n(.*?)```", section, re.S)[1].replace(":8080", f":{server.port}")


def is_listening(port):
    with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
        return True


class Recipes(Case):
    def test_mainsails_nginx_site(self):
        server, port = self.serve(SLOW), free_port()
        truth = Truth(server)
        site = recipe("Mainsail or Fluidd", server).replace(
            "listen 80;", f"listen 127.0.0.1:{port};")
        folders = "".join(f"{kind}_temp_path {kind};"
                          for kind in "client_body proxy fastcgi uwsgi scgi".split())
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {}\n"
            f"http {{ access_log off; proxy_read_timeout 30s; {folders} {site} }}")
        nginx = shutil.which("nginx") or "/usr/sbin/nginx"
        self.start(nginx, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr")
        eventually(lambda: is_listening(port))
        webcam = f"http://127.0.0.1:{port}/webcam/"
        with urlopen(webcam + "?action=stream", timeout=10) as stream:
            frames = []
            while len(truth.pictures) < 3:
                jpeg = next_part(stream)[1]
                frames.append((time.time(), thumbnail(jpeg)))
        self.assertNotIn(None, truth.delays(lambda: frames, count=2))
        still = thumbnail(urlopen(webcam + "?action=snapshot").read())
        self.assertEqual(difference(still, truth.pictures[-1][1]), 0)

    def test_motion(self):
        server = self.serve(SLOW)
        truth = Truth(server)
        (self.folder / "motion.conf").write_text(
            recipe("motion", server) + f"target_dir {self.folder}\nsnapshot_interval 1\n"
            "snapshot_filename shown-%s\nmovie_output off\nwebcontrol_port 0\nstream_port 0\n"
            'text_right " "\n')
        motion = self.start("motion", "-n", "-c", "motion.conf")
        delays = truth.delays(frames_from_files(self.folder, "shown-*.jpg"))
        print("motion delays:", delays)
        self.assertNotIn(None, delays[1:], motion.output())
        self.assertEqual(motion.output().count(") connected"), 1, motion.output())

    def test_mpv(self):
        server = self.serve(SLOW)
        truth = Truth(server)
        self.start(*shlex.split(recipe("VLC, mpv and OpenCV", server)), "--no-config", "--vo=image")
        delays = truth.delays(frames_from_files(self.folder, "*.jpg"))
        print("mpv delays:", delays)
        self.assertNotIn(None, delays)

    def test_ffmpeg_records_each_picture_at_its_time(self):
        server = self.serve(SLOW)
        truth = Truth(server)
        ffmpeg = self.start(*shlex.split(recipe("Recording with FFmpeg", server)))
        eventually(lambda: len(truth.pictures) == 4, limit=240)
        ffmpeg.process.send_signal(signal.SIGINT)
        ffmpeg.process.wait(60)
        subprocess.run("ffmpeg -v error -i gate.mkv -vf fps=1 %03d.png".split(),
                       cwd=self.folder, check=True)
        seconds = [thumbnail(file) for file in sorted(self.folder.glob("*.png"))]
        for arrived_at, picture in truth.pictures[:3]:
            differences = [difference(frame, picture) for frame in seconds]
            in_film = differences.index(min(differences))
            self.assertLess(min(differences), 50)
            self.assertAlmostEqual(in_film, arrived_at - truth.pictures[0][0], delta=3)

    def test_plain_python_saves_each_picture_once(self):
        server = self.serve(SLOW)
        truth = Truth(server)
        self.start(sys.executable, "-c", recipe("Python, without GStreamer", server))
        eventually(lambda: len(truth.pictures) == 3, limit=240)
        files = sorted(self.folder.glob("*.jpg"))[:2]
        for file, (arrived_at, picture) in zip(files, truth.pictures[:2], strict=True):
            self.assertEqual(difference(thumbnail(file), picture), 0)
            self.assertAlmostEqual(arrived_at - float(file.stem), 12.5, delta=3)
            self.assertLess(file.stat().st_mtime, arrived_at + 6)

    def test_dc190_hotkeys(self):
        unit = self.simulate("dc190")
        server = self.serve(unit.path)
        self.assertEqual(server.put({"zoom": 100})[0], 200)
        for line in recipe("Hotkeys for a DC190", server).splitlines():
            answer = subprocess.check_output([*shlex.split(line), "--noproxy", "*"], timeout=100)
            self.assertNotIn("error", json.loads(answer))
        orders = re.findall(r"command (A0 (?:13|A3|A0|2C) .. .. .. AF)", unit.output())
        # A command is sent again for as long as the unit, busy with its autofocus, ignores it.
        orders = [order for order, _ in itertools.groupby(orders)]
        self.assertEqual(orders, ["A0 13 64 00 00 AF", "A0 13 7D 00 00 AF", "A0 A3 01 00 00 AF",
                                  "A0 A0 06 00 00 AF", "A0 2C 01 00 00 AF"])


if __name__ == "__main__":
    main_side_by_side()
