# SPDX-License-Identifier: LGPL-2.1-or-later
"""A test with a headless Chromium of its own, at a phone's size."""

from browser import open_browser
from harness import Case, eventually

PHONE = {"width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": True}


class PageCase(Case):
    def setUp(self):
        super().setUp()
        self.browser = open_browser()
        self.addCleanup(self.browser.quit)
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)

    def find(self, selector):
        """Waits for the element."""
        return eventually(lambda: self.browser.find_elements("css selector", selector))[0]

    def text(self, selector):
        return self.find(selector).text

    def await_text(self, selector, part):
        try:
            eventually(lambda: part in self.text(selector))
        except AssertionError:
            self.fail(f"{selector} says '{self.text(selector)}', and not '{part}'.")

    def press(self, selector):
        """Waits until the button can be pressed."""
        button = self.find(selector)
        eventually(lambda: button.is_displayed() and button.is_enabled())
        self.browser.execute_script("arguments[0].scrollIntoView({ block: 'nearest' })", button)
        button.click()

    def is_in_sight(self, selector):
        """Whether all of the element is on the screen, with nothing over its middle."""
        return self.browser.execute_script(
            """const box = arguments[0].getBoundingClientRect();
            const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            return box.height > 0 && box.top >= 0 && box.bottom <= innerHeight && box.left >= 0
                && box.right <= innerWidth && arguments[0].contains(top);""", self.find(selector))
