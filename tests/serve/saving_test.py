# SPDX-License-Identifier: LGPL-2.1-or-later
"""The server with --save: the job beside its viewers, /events, /saved and the page."""

import base64
import io
import json
import time

from PIL import Image

from harness import SMALL, eventually, login, main_side_by_side, next_part
from page_case import PageCase
from saving import SavingCase, pictures, tags_of, time_of


def put_picture(folder, name, grey):
    file = folder / f"{name[:4]}-{name[4:6]}-{name[6:8]}/{name}.000Z.jpg"
    file.parent.mkdir(parents=True, exist_ok=True)
    Image.new("L", (160, 120), grey).save(file)
    return file


def next_named_event(stream):
    while not (line := stream.readline()).startswith(b"event: "):
        assert line
    return line[7:].strip().decode(), json.loads(stream.readline()[6:])


class Saving(SavingCase):
    def test_slots_are_saved_at_any_rate_and_viewers_go_on_after_the_count(self):
        (self.folder / "c").write_text(
            f"every = 3s\ncount = 2\n[free]\ndevice = {SMALL}\nsave = free\n"
            f"[slow]\ndevice = {SMALL}\nrate = 1/600\nsave = slow\n[unsaved]\ndevice = {SMALL}\n")
        server = self.serve("--config", "c")
        stream = server.ask("/free/stream?repeat=0")
        for name in "free", "slow":
            first, second = self.await_pictures(2, self.folder / name)
            self.assertEqual(time_of(second) // 3, time_of(first) // 3 + 1)
            self.assertEqual(tags_of(first)[0]["Validate"], "OK")
        while float(next_part(stream)[0]["X-Timestamp"]) < time_of(second) + 4:
            pass
        self.assertEqual(len(pictures(self.folder / "free")), 2)
        self.assertEqual(server.status("/unsaved/saved"), 404)

    def test_events_are_named_and_each_data_line_is_still_a_state(self):
        camera = self.simulate("ptc06?size=160x120")
        server = self.serve(
            camera.path, "--save", "out", "--set", "capture-mode=motion", "--on-demand")
        stream = server.ask("/events")
        seen = {}
        while "lost" not in seen:
            name, data = next_named_event(stream)
            seen[name] = data
            if len(seen) == 2:
                camera.stop()
        self.assertEqual(set(seen), {"motion", "saved", "lost"})
        self.assertEqual(server.get("/saved/" + seen["saved"]["file"]),
                         (self.out / seen["saved"]["file"]).read_bytes())
        self.assertEqual((seen["motion"]["connected"], seen["motion"]["camera"]), (True, "camera"))
        self.assertIn(camera.path, seen["lost"]["reason"])

    def test_only_saved_pictures_are_given_out_and_no_request_sets_the_job(self):
        file = put_picture(self.out, "20260101T101000", 50)
        secret = put_picture(self.folder / "secret", "20260102T101000", 60)
        (self.out / "2026-01-02").symlink_to(secret.parent)
        file.with_name("20260101T111000.000Z.jpg").symlink_to(secret)
        file.with_name("notes.txt").write_text("private")
        (self.folder / "p").write_text("a:b\n")
        server = self.serve(SMALL, "--save", "out", "--every", "300d", "--password-file", "p")
        for path, expected in [("/saved", {"days": ["2026-01-01"]}),
                               ("/saved/2026-01-01/", {"pictures": [file.name]})]:
            self.assertEqual(json.load(server.ask(path, headers=login("a:b"))), expected)
        for path in "/saved", "/saved/2026-01-01", f"/saved/2026-01-01/{file.name}":
            self.assertEqual(server.status(path), 401)
            self.assertEqual(server.status(path, headers=login("a:b")), 200)
            self.assertEqual(server.status(path, method="DELETE", headers=login("a:b")), 405)
        for path in ["2026-01-02", f"2026-01-02/{secret.name}", "2026-01-01/notes.txt",
                     "2026-01-01/20260101T111000.000Z.jpg", "2026-01-01/..%2F..%2Fp", "2027-01-01"]:
            self.assertIn(server.status(f"/saved/{path}", headers=login("a:b")), (400, 404), path)
        for name in "save", "on-event", "power-command", "keep", "exif":
            status = server.status("/settings", method="PUT", headers=login("a:b"),
                                   body=json.dumps({name: "false"}))
            self.assertIn(status, (403, 422), name)
        self.assertIn("every needs a folder", self.refusal(SMALL, "--every", "1m"))

    def test_a_switched_camera_comes_on_for_a_viewer_and_does_not_go_stale(self):
        relay = self.script("relay", 'echo "$1" >>power')
        server = self.serve(SMALL + "&cold=true", "--power-command", relay, "--stale-after", "1")
        eventually(lambda: self.lines_of("power") == ["on", "off"])
        time.sleep(2)
        state = server.get("/state")
        self.assertEqual(
            (state["switched-off"], state["stale"], state["problem"]), (True, False, ""))
        self.assertIn("switched off", server.put({"mirror": True})[1]["error"])
        asked_at = time.time()
        with server.ask("/snapshot") as response:
            self.assertGreater(float(response.getheader("X-Timestamp")), asked_at)
        eventually(lambda: self.lines_of("power") == ["on", "off"] * 2)
        with server.ask("/stream?repeat=0") as stream:
            for _ in range(3):
                self.assertEqual(Image.open(io.BytesIO(next_part(stream)[1])).size, (160, 120))
            self.assertEqual(self.lines_of("power")[-1], "on")
        eventually(lambda: self.lines_of("power") == ["on", "off"] * 3)
        self.assertNotIn("warning", server.output())


class Page(PageCase, SavingCase):
    def await_grey(self, grey):
        def shown():
            png = self.find("#saved .frame").screenshot_as_base64
            image = Image.open(io.BytesIO(base64.b64decode(png))).convert("L")
            return image.getpixel((image.width // 2, image.height // 2))

        eventually(lambda: abs(shown() - grey) < 3)

    def test_one_steps_through_the_days(self):
        files = [put_picture(self.out, name, grey) for name, grey in [
            ("20260101T101000", 50), ("20260103T101000", 100), ("20260103T102000", 150)]]
        server = self.serve(SMALL, "--save", "out", "--every", "300d")
        self.browser.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Tokyo"})
        self.browser.get(server.url)
        self.press("#saved summary")
        self.await_grey(150)
        self.await_text("#saved-time", "7:20:00")
        for control in self.browser.find_elements("css selector", "#saved :is(input, select)"):
            self.assertRegex(control.accessible_name, "^[A-Z]")
        self.assertEqual(self.browser.execute_script("return document.body.scrollWidth"), 360)
        self.assertFalse(self.find("#later").is_enabled())
        for grey, place in (100, "1 of 2"), (50, "1 of 1"):
            self.press("#earlier")
            self.await_grey(grey)
            self.await_text("#saved-time", place)
        files[1].write_bytes(files[2].read_bytes())
        files[2].unlink()
        self.press("#later")
        self.await_grey(150)
        self.assertFalse(self.find("#motion").is_displayed())

    def test_motion_new_pictures_and_a_missing_disk_show_as_they_happen(self):
        server = self.serve(
            SMALL + "&motion-every=8000", "--save", "out", "--set", "capture-mode=motion")
        self.browser.get(server.url)
        self.press("#saved summary")
        eventually(lambda: self.text("#motion") == "Motion")
        self.await_text("#motion", " s ago")
        self.await_text("#saved-time", f" of {len(pictures(self.out)) + 1}")
        self.out.rename(self.folder / "away")
        self.await_text("#save-problem", "Pictures are not being saved")
        (self.folder / "away").rename(self.out)
        eventually(lambda: not self.find("#save-problem").is_displayed())


if __name__ == "__main__":
    main_side_by_side(at_once=4)
