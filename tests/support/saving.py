# SPDX-License-Identifier: LGPL-2.1-or-later
"""Helpers for the tests of `capture` and `serve --save`. exiftool is their judge of EXIF."""

import json
import os
import re
import subprocess
from datetime import datetime, timezone
from pathlib import Path

from harness import SERIALCAM, Case, eventually

NAME = re.compile(r"(\d{4})-(\d\d)-(\d\d)/\1\2\3T\d{6}\.\d{3}Z\.jpg")
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


def pictures(folder):
    return sorted(folder.glob("*/*.jpg"))


def time_of(picture):
    named = datetime.strptime(picture.name, "%Y%m%dT%H%M%S.%fZ.jpg")
    return named.replace(tzinfo=timezone.utc).timestamp()


def tags_of(*files):
    command = ["exiftool", "-json", "-validate", "-warning", "-all", *files]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def exif_time(tags):
    return datetime.strptime(tags["SubSecDateTimeOriginal"], "%Y:%m:%d %H:%M:%S.%f%z").timestamp()


def without_exif(jpeg):
    at = jpeg.index(b"Exif\0\0") - 4
    return jpeg[:at] + jpeg[at + 2 + int.from_bytes(jpeg[at + 2:at + 4], "big"):]


class SavingCase(Case):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "out"

    def capture(self, *words, wrapper=()):
        return self.start(*wrapper, SERIALCAM, "capture", *words)

    def finish(self, program, status=0):
        """Waits for its end, and returns its log."""
        self.assertEqual(program.process.wait(200), status, program.output())
        return program.output()

    def await_pictures(self, count, folder=None):
        eventually(lambda: len(pictures(folder or self.out)) >= count)
        return pictures(folder or self.out)

    def await_more(self, count):
        self.await_pictures(len(pictures(self.out)) + count)

    def script(self, name, body):
        # A process that another test starts meanwhile would hold a file of ours open for writing,
        # and such a file cannot be run.
        subprocess.run(["install", "/dev/stdin", self.folder / name], check=True,
                       input=f"#!/bin/sh\n{body}\n".encode())
        return f"./{name}"

    def event_logger(self):
        words = "|".join(f"$SERIALCAM_{name}" for name in "EVENT CAMERA TIME FILE REASON".split())
        return self.script("log event", f'echo "{words}" >>events')

    def lines_of(self, name):
        file = self.folder / name
        return file.read_text().splitlines() if file.exists() else []

    def events(self, *names):
        """Each as the five values that event_logger() was given."""
        events = [line.split("|") for line in self.lines_of("events")]
        return [event for event in events if event[0] in names]

    def set_clock(self, offset):
        """Returns the wrapper for a program whose wall clock is off by `offset`, such as +365d."""
        (self.folder / "clock.new").write_text(offset)
        os.replace(self.folder / "clock.new", self.folder / "clock")
        return ["env", f"LD_PRELOAD={FAKETIME}", f"FAKETIME_TIMESTAMP_FILE={self.folder}/clock",
                "FAKETIME_NO_CACHE=1", "FAKETIME_DONT_FAKE_MONOTONIC=1", "NO_FAKE_STAT=1",
                "FAKETIME_FORCE_MONOTONIC_FIX=0"]
