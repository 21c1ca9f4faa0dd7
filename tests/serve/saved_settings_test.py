# SPDX-License-Identifier: LGPL-2.1-or-later
"""--state-dir, judged by the pictures of a camera that has lost its power too."""

import io
import re
import shutil

from PIL import Image

from harness import ROOT, SMALL, Case, Server, eventually, main_side_by_side

CAMERA = "sim:vc0706?size=160x120"


def look_of(server):
    """The width, and whether the picture is mirrored and grey. The card's left bar is white."""
    image = Image.open(io.BytesIO(server.get("/snapshot?fresh=1"))).convert("RGB")
    left, second = (image.getpixel((image.width * bar // 14, 10)) for bar in (1, 3))
    return image.width, sum(left) < 450, max(second) - min(second) < 30


class SavedSettings(Case):
    def serve_with_state(self, *words):
        return self.serve(*words, "--state-dir", "state")

    def test_changes_outlast_a_kill(self):
        server = Server(CAMERA, "--state-dir", "state", cwd=self.folder)
        self.addCleanup(server.stop)
        self.assertEqual(look_of(server), (160, False, False))
        self.assertEqual(server.put({"mirror": True, "size": "320x240"})[0], 200)
        self.assertEqual(server.put({"color-mode": "gray", "compression": 999})[0], 422)
        self.assertEqual(server.put({"color-mode": "gray"})[0], 200)
        server.process.kill()

        server = self.serve_with_state(CAMERA)
        self.assertEqual(look_of(server), (320, True, True))
        mirror, state = server.get("/settings")["mirror"], server.get("/state")
        self.assertEqual((mirror["value"], mirror["known"]), (True, True))
        self.assertEqual((state["keeps-settings"], state["stats"]["flash-writes"]), (True, 0))

    def test_without_it_a_value_that_the_camera_kept_is_not_known(self):
        camera = self.simulate(CAMERA[4:])
        server = self.serve(camera.path)
        self.assertEqual(server.put({"mirror": True})[0], 200)
        server.stop()
        server = self.serve(camera.path)
        self.assertTrue(look_of(server)[1])
        self.assertFalse(server.get("/settings")["mirror"]["known"])
        self.assertFalse(server.get("/state")["keeps-settings"])
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_later_edit_of_the_configuration_wins(self):
        server = self.serve_with_state(CAMERA, "--set", "compression=50")
        server.put({"compression": 60, "mirror": True, "color-mode": "gray"})
        for compression, more, expected in (
            (50, [], [60, True, "gray"]),
            (70, ["--set", "mirror=false"], [70, False, "gray"]),
            (50, [], [50, False, "gray"]),
        ):
            server.stop()
            server = self.serve_with_state(CAMERA, "--set", f"compression={compression}", *more)
            settings = server.get("/settings")
            self.assertEqual(
                [settings[name]["value"] for name in ("compression", "mirror", "color-mode")],
                expected)

    def test_a_manual_value_and_its_automatic_switch_come_back_as_they_were(self):
        server = self.serve_with_state("sim:dimera")
        for changes, flags, is_automatic in (
            ([{"exposure": 5000}], [], False),
            ([{"exposure": 6000}, {"auto-exposure": True}], [], True),
            ([{"exposure": 7000}], ["--set", "auto-exposure=true"], True),
        ):
            self.assertEqual({server.put(change)[0] for change in changes}, {200})
            server.stop()
            server = self.serve_with_state("sim:dimera", *flags)
            self.assertEqual(server.get("/settings")["auto-exposure"]["value"], is_automatic)

    def test_they_wait_for_a_camera_that_is_missing_at_the_start(self):
        link = str(self.folder / "port")
        camera = self.simulate(CAMERA[4:], "--link", link)
        (self.folder / "c").write_text(f"[a]\ndevice={link}\ntype=ptc\n[b]\ndevice={SMALL}")
        server = self.serve_with_state("--config", "c")
        eventually(lambda: server.put({"mirror": True, "size": "320x240"})[0] == 200)
        server.stop()
        camera.stop()
        server = self.serve_with_state("--config", "c")
        eventually(lambda: server.get("/state")["problem"])
        self.simulate(CAMERA[4:], "--link", link)
        eventually(lambda: server.get("/state")["connected"])
        self.assertEqual(look_of(server), (320, True, False))

    def test_version_1_opens_and_a_bad_file_loses_nothing(self):
        manual = (ROOT / "docs/reference/server.md").read_text()
        text = re.search(r"```ini\n(.*?)```", manual, re.S)[1]
        file = self.folder / "state/camera.settings"
        file.parent.mkdir()
        extra = "record=stolen\ncompression=lots\nsize=99x99\nmirror="
        file.write_text(text.replace("mirror=", extra).replace("size=320x240", ""))
        server = self.serve_with_state(CAMERA)
        self.assertEqual(look_of(server), (160, True, False))
        self.assertRegex(server.output(), r"(?s)compression cannot be.*record can be set only")
        self.assertFalse((self.folder / "stolen").exists())

        file.write_text(text.replace("version=1", "version=2"))
        self.assertIn("has version 2", self.refusal(CAMERA, "--state-dir", "state"))
        for damaged in text[:14], text + "half a li", "":
            file.write_text(damaged)
            self.assertIn("is damaged", self.serve_with_state(SMALL).output())
            self.assertEqual(file.with_suffix(".settings.damaged").read_text(), damaged)

    def test_a_folder_that_cannot_be_written_is_named(self):
        (self.folder / "file").touch()
        self.assertIn("Check --state-dir", self.refusal(SMALL, "--state-dir", "file/state"))
        server = self.serve_with_state(SMALL)
        shutil.rmtree(self.folder / "state")
        self.assertEqual(server.put({"compression": 80})[0], 200)
        self.assertFalse(server.get("/state")["keeps-settings"])
        self.assertIn("only until the server stops", server.output())


if __name__ == "__main__":
    main_side_by_side(4)
