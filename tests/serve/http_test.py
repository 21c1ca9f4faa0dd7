# SPDX-License-Identifier: LGPL-2.1-or-later
"""The HTTP paths."""

import io
import re
import subprocess
import time

from harness import SERIALCAM, SMALL, Case, eventually, main, next_part
from PIL import Image


def size_of(jpeg):
    return Image.open(io.BytesIO(jpeg)).size


class Paths(Case):
    def test_the_jpeg_is_untouched_on_every_path(self):
        subprocess.run([SERIALCAM, "snapshot", SMALL, self.folder / "scene.jpg"], check=True)
        scene = (self.folder / "scene.jpg").read_bytes()
        server = self.serve(SMALL + "&file=scene.jpg")
        for path in "/snapshot", "/?action=snapshot", "/camera/snapshot":
            response = server.ask(path)
            self.assertEqual(response.getheader("Cache-Control"), "no-store")
            self.assertEqual(response.read(), scene)
        streams = [server.ask(path) for path in ("/stream", "/?action=stream")]
        for stream in streams:
            self.assertIn("multipart/x-mixed-replace", stream.getheader("Content-Type"))
            self.assertEqual(stream.getheader("X-Accel-Buffering"), "no")
            for _ in range(3):
                headers, jpeg = next_part(stream)
                self.assertEqual((headers["Content-Type"], jpeg), ("image/jpeg", scene))
                self.assertAlmostEqual(float(headers["X-Timestamp"]), time.time(), delta=100)
        state = server.get("/state")
        self.assertEqual([state[key] for key in ("connected", "size", "clients")],
                         [True, "160x120", 2])
        streams.pop().close()
        eventually(lambda: server.get("/state")["clients"] == 1)
        self.assertEqual(server.status("/stream", method="HEAD"), 200)
        self.assertEqual(server.status("/nothing"), 404)
        self.assertEqual(server.status("/stream", method="POST", body="x"), 405)

    def test_a_fresh_snapshot_is_exposed_after_the_request(self):
        for flags in [], ["--set", "capture-mode=trigger"], ["--rate", "1/2"]:
            server = self.serve(SMALL, *flags)
            server.get("/snapshot")
            asked_at = time.time()
            exposed_at = float(server.ask("/snapshot?fresh=1").getheader("X-Timestamp"))
            self.assertGreaterEqual(exposed_at, asked_at)

    def test_a_lost_camera_keeps_its_viewers_and_its_last_picture(self):
        link = str(self.folder / "port")
        camera = self.simulate("ptc06?size=160x120", "--link", link)
        server = self.serve(link)
        stream = server.ask("/stream")
        next_part(stream)
        camera.stop()
        eventually(lambda: link in server.get("/state")["problem"])
        self.assertEqual(size_of(server.get("/snapshot")), (160, 120))
        self.assertEqual(server.put({"compression": 80})[0], 409)
        server.connect(b"GET /snapshot?fresh=1 HTTP/1.0\r\n\r\n").close()
        response = server.ask("/snapshot?fresh=1")
        self.assertEqual(response.status, 503)
        self.assertIn(link, response.read().decode())
        back_at = time.time()
        self.simulate("ptc06?size=160x120", "--link", link)
        eventually(lambda: float(next_part(stream)[0]["X-Timestamp"]) > back_at)

    def test_sigterm_puts_the_baud_rate_back(self):
        camera = self.simulate("vc0706?size=160x120")
        server = self.serve(camera.path, "--max-baud", "115200")
        server.get("/snapshot")
        self.assertEqual(server.get("/state")["camera-info"]["baud"], 115200)
        self.assertEqual(server.stop(), 0)
        self.assertIn(b"38400", subprocess.check_output([SERIALCAM, "probe", camera.path]))


class Settings(Case):
    def test_they_are_described_and_changed(self):
        server = self.serve("sim:arducam-5mp", "--size", "96x96", "--set", "effect=sepia")
        settings = server.get("/settings")
        self.assertEqual(settings["brightness"], {
            "type": "integer", "description": "Brightness, from darker to lighter",
            "min": -4, "max": 4, "value": 0, "known": True,
            "label": "Brightness", "group": "main", "has-effect": True})
        self.assertEqual(settings["effect"]["value"], "sepia")
        self.assertIn("640x480", settings["size"]["choices"])
        status, settings = server.put({"brightness": -2, "effect": "none", "size": "128x128"})
        self.assertEqual((status, settings["brightness"]["value"]), (200, -2))
        self.assertEqual(size_of(server.get("/snapshot?fresh=1")), (128, 128))

    def test_a_refusal_names_its_cause_and_changes_nothing(self):
        server = self.serve("sim:ptc1m3?size=160x120")
        before = server.get("/settings")
        for values, cause in (
            ({"compression": 999}, "0 to 255"),
            ({"compression": 1.5}, "0 to 255"),
            ({"verify": "never"}, "auto or reread"),
            ({"lihgt": True}, "no setting 'lihgt'"),
            ({"osd-text": "\N{SNOWMAN}"}, "GB2312"),  # Only the driver knows this.
        ):
            status, answer = server.put({"light": True, **values})
            self.assertEqual(status, 422, values)
            self.assertIn(cause, answer["error"])
            self.assertEqual(server.get("/settings"), before)
        for body in "", "[1]", "{", "[" * 16000:
            self.assertEqual(server.status("/settings", method="PUT", body=body), 400)

    def test_a_refused_change_is_not_sent_to_the_next_camera(self):
        link = str(self.folder / "port")
        camera = self.simulate("ptc1m3?size=160x120", "--link", link)
        server = self.serve(link, "--set", "record=wire.txt")
        self.assertEqual(server.put({"light": True, "osd-text": "\N{SNOWMAN}"})[0], 422)
        camera.stop()
        self.simulate("ptc1m3?size=160x120", "--link", link)
        server.get("/snapshot?fresh=1")
        self.assertEqual(server.get("/state")["stats"]["reconnects"], 1)
        server.stop()
        # The light went on, and off again.
        wire = (self.folder / "wire.txt").read_text().upper()
        self.assertEqual(re.findall("56 00 85 01 (..)", wire), ["01", "00"])

    def test_a_presenter_has_controls_and_no_picture(self):
        server = self.serve("sim:dc190")
        self.assertEqual(server.put({"zoom": 120})[0], 200)
        self.assertEqual(server.get("/settings")["zoom"]["value"], 120)
        self.assertEqual(server.status("/snapshot"), 404)
        self.assertNotIn("rtsp", server.output())


if __name__ == "__main__":
    main()
