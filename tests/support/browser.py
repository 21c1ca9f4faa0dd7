#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Headless Chromium. Run by itself, it prints the greys that a film shows: browser.py FILM"""

import io
import os
import pathlib
import shutil
import sys
from typing import Any

from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service


def open_browser(width: int = 1280, height: int = 900) -> Any:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or "chromium"
    flags = """headless disable-gpu disable-quic no-first-run disable-background-networking
        disable-component-update disable-sync force-color-profile=srgb"""
    for flag in flags.split() + (["no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(f"--{flag}")
    options.add_argument(f"--window-size={width},{height}")
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


def greys_shown(film: pathlib.Path) -> list[int]:
    """The middle of each of eight upright bands, from a screenshot."""
    page = film.with_suffix(".html")
    page.write_text(f'<video muted src="{film.name}"></video>')
    with open_browser() as browser:
        browser.get(page.as_uri())
        browser.execute_async_script(
            """const video = document.querySelector('video');
            video.requestVideoFrameCallback(arguments[0]);
            video.play();"""
        )
        png = browser.find_element("tag name", "video").screenshot_as_png
    shot = Image.open(io.BytesIO(png)).convert("L")
    width, height = shot.size
    return [shot.getpixel((width * (2 * band + 1) // 16, height // 2)) for band in range(8)]


if __name__ == "__main__":
    print(*greys_shown(pathlib.Path(sys.argv[1]).resolve()))
