# SPDX-License-Identifier: LGPL-2.1-or-later
"""The page and the stream, in headless Chromium."""

import statistics
import time

from browser import open_browser
from harness import Case, eventually, main

# Notes the time of each change of what an image shows.
WATCH = """
const image = document.querySelector("img");
const canvas = Object.assign(document.createElement("canvas"), { width: 64, height: 48 });
let last = canvas.toDataURL();
window.changes = [];
setInterval(() => {
  if (image.complete && image.naturalWidth) {
    canvas.getContext("2d").drawImage(image, 0, 0, 64, 48);
  }
  if (last !== (last = canvas.toDataURL())) {
    changes.push(Date.now() / 1000);
  }
}, 20);
"""
SATURATION = """
const canvas = document.createElement("canvas").getContext("2d");
canvas.drawImage(document.querySelector("img"), 0, 0, 70, 40);
const [red, green, blue] = canvas.getImageData(55, 8, 1, 1).data;
return Math.max(red, green, blue) - Math.min(red, green, blue);
"""


class Page(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def text(self, name):
        return self.browser.find_element("id", name).text

    def test_a_slow_cameras_picture_shows_as_soon_as_it_has_come(self):
        camera = self.simulate("ptc06")
        server = self.serve(camera.path)
        for markup in None, '<img src="stream">':
            self.browser.get(server.url + ("state" if markup else ""))
            if markup:
                self.browser.execute_script("document.body.innerHTML = arguments[0]", markup)
            self.browser.execute_script(WATCH)
            eventually(lambda: len(self.browser.execute_script("return changes")) >= 4)
            # The camera is told to resume when the last byte has crossed the line.
            ends = camera.times_of("command 56 00 36 01 03")
            ends = [end + time.time() - time.monotonic() for end in ends]
            delays = [shown - max(end for end in ends if end < shown + 0.1)
                      for shown in self.browser.execute_script("return changes")[1:]]
            print("delays:", *(f"{delay:.2f}" for delay in delays))
            self.assertLess(statistics.median(delays), 0.5)

    def test_a_control_changes_the_picture_and_a_replug_is_shown(self):
        link = str(self.folder / "port")
        camera = self.simulate("arducam-5mp?baud=921600", "--link", link)
        self.browser.get(self.serve(link).url)
        eventually(lambda: self.browser.execute_script(SATURATION) > 100)
        self.assertRegex(self.browser.find_element("id", "save").get_attribute("download"), "jpg$")
        effect = eventually(lambda: self.browser.find_elements("name", "effect"))[0]
        effect.find_element("xpath", "option[.='Black and white']").click()
        eventually(lambda: self.browser.execute_script(SATURATION) < 20)

        self.assertEqual(self.text("status"), "Live")
        camera.stop()
        eventually(lambda: self.text("status") == "Camera lost")
        self.assertIn(link, self.text("health"))
        self.simulate("arducam-5mp?baud=921600", "--link", link)
        eventually(lambda: self.text("status") == "Live")
        eventually(lambda: "lost and found once" in self.text("health"))

    def test_a_cameras_text_is_not_markup_and_only_its_own_controls_show(self):
        self.browser.get(self.serve("sim:ptc06?size=160x120&version=<img id=sneaked>").url)
        eventually(lambda: "<img id=sneaked>" in self.text("device"))
        self.assertEqual(self.browser.find_elements("id", "sneaked"), [])
        eventually(lambda: self.browser.find_elements("name", "compression"))
        self.assertEqual(self.browser.find_elements("name", "osd-text"), [])


if __name__ == "__main__":
    main()
