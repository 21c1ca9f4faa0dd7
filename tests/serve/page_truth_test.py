# SPDX-License-Identifier: LGPL-2.1-or-later
"""The page says nothing that is not so."""

import base64
import re
import signal
import time

from harness import SLOW, SMALL, eventually, login, main_side_by_side
from page_case import PageCase
from watching import difference, thumbnail

SHOWN = """
const image = document.querySelector(arguments[0]);
const canvas = document.createElement("canvas");
[canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
return canvas.width && (canvas.getContext("2d").drawImage(image, 0, 0), canvas.toDataURL());
"""


class Truthful(PageCase):
    def shows(self, jpeg, selector="#picture"):
        shown = self.browser.execute_script(SHOWN, selector)
        png = base64.b64decode(shown.split(",")[1]) if shown else None
        return png and difference(thumbnail(png), thumbnail(jpeg)) == 0

    def age(self):
        return float(re.search(r"([\d.]+) s ago", self.text("#age"))[1])

    def test_after_a_restart_the_new_picture_of_the_same_number_is_shown_and_saved(self):
        camera = self.simulate("vc0706")
        server = self.serve(camera.path, "--rate", "1/600")
        self.browser.get(server.url)
        old = server.ask("/snapshot")
        jpeg = old.read()
        eventually(lambda: self.shows(jpeg))
        old_name = self.find("#save").get_attribute("download")
        server.stop()
        self.await_text("#status", "Server unreachable")

        server = self.serve(camera.path, "--rate", "1/600", "--port", str(server.port))
        self.await_text("#status", "Waiting for a picture")
        self.assertAlmostEqual(self.age(), time.time() - float(old.getheader("X-Timestamp")),
                               delta=3)
        jpeg = server.get("/snapshot")
        self.assertEqual(server.get("/state")["picture"], 1)
        eventually(lambda: self.shows(jpeg))
        self.await_text("#status", "Every 10 min")
        save = self.find("#save")
        self.assertNotEqual(save.get_attribute("download"), old_name)
        self.assertEqual(save.get_attribute("href"), self.find("#picture").get_attribute("src"))

    def test_a_dozen_tabs_each_show_the_newest_picture(self):
        server = self.serve(SLOW, "--set", "capture-mode=trigger")
        for _ in range(12):
            self.browser.switch_to.new_window("window")
            self.browser.get(server.url)
        eventually(lambda: server.get("/state")["clients"] == 12)
        jpeg = server.get("/snapshot")
        for window in self.browser.window_handles[1:]:
            self.browser.switch_to.window(window)
            eventually(lambda: self.shows(jpeg))
            self.browser.close()

    def test_the_age_is_that_of_the_picture_on_screen(self):
        server = self.serve(SMALL)
        self.browser.get(server.url)
        self.await_text("#status", "Live")
        self.browser.execute_cdp_cmd("Network.enable", {})
        self.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/snapshot"]})
        eventually(lambda: self.age() > 8)
        self.assertEqual(self.text("#status"), "Waiting for a picture")

    def test_take_is_offered_and_says_why_it_fails_until_the_camera_is_back(self):
        camera = self.simulate("ptc06?size=160x120")
        server = self.serve(camera.path)
        self.browser.get(server.url)
        self.await_text("#status", "Live")
        self.assertFalse(self.find("#take").is_displayed())
        server.put({"capture-mode": "trigger"})
        self.await_text("#status", "Waiting for a trigger")
        for _ in range(2):
            time.sleep(6)
            before = server.get("/state")["picture"]
            pressed_at = time.time()
            self.press("#take")
            eventually(lambda: server.get("/state")["picture"] == before + 1)
            eventually(lambda: self.shows(server.get("/snapshot")))
            self.assertLess(self.age(), time.time() - pressed_at + 1)
        self.assertRegex(self.text("#health"), r"a picture takes [012]\.\d s to arrive")

        camera.process.send_signal(signal.SIGSTOP)
        self.addCleanup(camera.process.send_signal, signal.SIGCONT)
        self.await_text("#status", "Camera lost")
        self.press("#take")
        self.await_text("#refusal", "The camera is not connected")
        self.assertTrue(self.is_in_sight("#refusal"))
        camera.process.send_signal(signal.SIGCONT)
        eventually(lambda: not self.find("#refusal").is_displayed())

    def test_take_works_at_a_slow_rate_and_an_open_page_is_a_viewer(self):
        server = self.serve(SMALL, "--rate", "1/600", "--on-demand")
        self.browser.get(server.url)
        self.await_text("#status", "Every 10 min")
        self.press("#take")
        eventually(lambda: server.get("/state")["picture"] == 2)
        self.browser.get("about:blank")
        eventually(lambda: server.get("/state")["clients"] == 0)

    def test_the_overview_has_each_cameras_name_picture_and_state(self):
        (self.folder / "c").write_text(
            f"[front-door-of-the-old-barn]\ndevice={SMALL}\nrate=1/600\n[desk]\n"
            "device=sim:dc190?standby=1\n[gone]\ndevice=./gone")
        server = self.serve("--config", "c")
        jpeg = server.get("/snapshot")
        self.browser.get(server.url)
        eventually(lambda: self.find(".card") and self.shows(jpeg, ".card img"))
        for name, status in ("desk", "Standby"), ("gone", "Looking for the camera"):
            self.await_text(f"[href='{name}/'] .status", status)
            self.assertEqual(self.text(f"[href='{name}/'] h2"), name)
        first, second = (card.rect for card in self.browser.find_elements("class name", "card")[:2])
        self.assertLessEqual(first["y"] + first["height"], second["y"])
        self.press(".card")
        self.await_text("h1", "front-door-of-the-old-barn")
        self.assertIn("front-door-of-the-old-barn", self.browser.title)
        self.assertTrue(all(map(self.is_in_sight, ["h1", "#status", "#back"])))

    def test_a_changed_password_locks_nobody_out_and_a_wrong_one_gets_a_page(self):
        (self.folder / "password").write_text("ann:old")
        server = self.serve(SMALL, "--password-file", "password")
        self.browser.get(server.url.replace("//", "//ann:old@"))
        self.await_text("#status", "Live")
        server.stop()
        (self.folder / "password").write_text("ann:new")
        server = self.serve(SMALL, "--password-file", "password", "--port", str(server.port))
        self.await_text("#status", "Logged out")
        self.assertIn("Reload the page", self.text("#health"))
        self.assertEqual(server.status("/state", headers=login("ann:new")), 200)

        accept = "text/html,application/xhtml+xml,*/*;q=0.8"
        response = server.ask("/", headers={**login("ann:old"), "Accept": accept})
        self.assertEqual(response.status, 401)
        self.browser.get("data:text/html;base64," + base64.b64encode(response.read()).decode())
        self.assertIn("text/html", response.getheader("Content-Type"))
        self.assertEqual(self.text("p"), "The user name or the password is wrong.")


if __name__ == "__main__":
    main_side_by_side(3)
