# SPDX-License-Identifier: LGPL-2.1-or-later
"""The page's controls, and the presenter's remote control, on a phone."""

import re

from selenium.webdriver import ActionChains, Keys

from harness import SLOW, eventually, main_side_by_side
from page_case import PageCase

MODELS = "vc0706 ptc1m3 arducam-5mp ucam-iii dimera jpeg-stream dc190".split()


class Controls(PageCase):
    def test_steps_on_a_slider_send_the_last_value_and_it_then_follows_the_camera(self):
        camera = self.simulate(SLOW[4:])
        server = self.serve(camera.path, "--set", "compression=60")
        self.browser.get(server.url)
        eventually(lambda: 0 < server.get("/state").get("percent", 0) < 25)
        slider = self.find("[name=compression]")
        self.browser.execute_script("arguments[0].focus()", slider)
        steps = ActionChains(self.browser)
        for _ in range(6):
            steps.send_keys(Keys.ARROW_RIGHT).pause(0.4)
        steps.perform()
        positions = set()

        def has_arrived():
            positions.add(slider.get_attribute("value"))
            return self.find(".control:has([name=compression])").get_attribute(
                "aria-busy") == "false"

        eventually(has_arrived)
        self.assertEqual(positions, {"66"})
        sent = re.findall("command 56 00 31 05 01 01 12 04 (..)", camera.output())
        self.assertEqual((sent[0], sent[-1]), ("3C", "42"))
        self.assertLessEqual(len(sent), 3, sent)

        self.assertEqual(self.browser.switch_to.active_element, slider)
        server.put({"compression": 80})
        eventually(lambda: slider.get_attribute("value") == "80")

    def test_a_default_is_not_shown_as_the_cameras_state(self):
        server = self.serve("sim:vc0706?size=160x120")
        self.browser.get(server.url)
        self.assertTrue(self.find("[name=mirror]").get_property("indeterminate"))
        self.assertEqual(self.find("[name=color-mode] :checked").get_property("text"), "Not known")
        self.assertIn("Not known", self.text(".control:has([name=compression])"))
        self.assertEqual(self.text("#lasting"), "Changes last until the server stops.")
        self.press("[name=mirror]")
        eventually(lambda: server.get("/settings")["mirror"]["value"])
        self.assertNotIn("Not known", self.text(".control:has([name=mirror])"))

        self.browser.get(self.serve("sim:dimera", "--state-dir", "state").url)
        self.assertEqual(self.find("[name=zoom]").text.split(), ["1", "2", "4"])
        self.assertEqual(self.text("#lasting"), "")

    def test_each_device_shows_a_few_controls_first_and_labels_all(self):
        for model in MODELS:
            server = self.serve("sim:" + model)
            self.browser.get(server.url)
            self.find(".control")
            # The saved pictures are not on this page, and have a test of their own.
            inputs = self.browser.find_elements("css selector", ":is(input, select):not(#saved *)")
            visible = self.browser.execute_script(
                "return arguments[0].filter((one) => one.checkVisibility()).length", inputs)
            self.assertIn(visible, range(1, 7), model)
            self.browser.execute_script(
                "document.querySelectorAll('details').forEach((one) => { one.open = true; })")
            for one in inputs:
                self.assertRegex(one.accessible_name, r"^[A-Z]", one.get_attribute("name"))
            self.assertEqual(
                self.browser.execute_script("return document.documentElement.scrollWidth"), 360)
            self.browser.execute_script("scrollTo(0, 100000)")
            self.assertTrue(self.is_in_sight("#status"), model)
            server.stop()

    def test_a_viewer_is_told_that_it_cannot_change_anything(self):
        (self.folder / "viewers").write_text("bob:peek")
        server = self.serve("sim:dimera", "--viewer-password-file", "viewers")
        self.browser.get(server.url.replace("//", "//bob:peek@"))
        self.await_text("#lasting", "can watch, but not change")
        self.assertFalse(self.find("[name=zoom]").is_enabled())


class Remote(PageCase):
    def test_it_fits_the_first_screen_and_works_the_presenter(self):
        unit = self.simulate("dc190")
        server = self.serve(unit.path)
        self.browser.get(server.url)
        self.find("[data-toggle=freeze][aria-pressed=false]")
        for selector, packet in (
            ("[data-zoom='60']", "13 3C 00"), ("[data-action=autofocus]", "A3 01 00"),
            ("[data-lamp=both]", "C1 02 00"), ("[data-key=menu]", "A0 06 00"),
            ("[data-key=down]", "A0 03 00"), ("[data-action=preset]", "03 00 00"),
            ("[data-toggle=freeze]", "2C 01 00"),
        ):
            self.assertTrue(self.is_in_sight(selector), selector)
            self.assertGreaterEqual(min(self.find(selector).size.values()), 44)
            self.find(selector).click()
            eventually(lambda: f"command A0 {packet}" in unit.output())
        self.find("[data-toggle=freeze][aria-pressed=true]")

        self.find("[name=zoom]").send_keys(Keys.END)
        self.await_text("#refusal", "is frozen")
        self.assertNotIn("kept", self.text("#refusal"))
        self.assertTrue(self.is_in_sight("#refusal"))
        eventually(lambda: self.find("[name=zoom]").get_attribute("value") != "615")

        self.press("[data-toggle=power]")
        self.await_text("#status", "Standby")


if __name__ == "__main__":
    main_side_by_side(3)
