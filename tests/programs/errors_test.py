# SPDX-License-Identifier: LGPL-2.1-or-later
"""What an application finds when an element's error reaches its bus."""

import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import gi
from harness import ROOT, SMALL, Case, main

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

LOST = f"ptcsrc device={SMALL}&outage=600000&after=4000 reconnect=false"


def run_to_error(description, on_error=lambda: None):
    """Returns the errors and the EOS, in the order in which a synchronous handler saw them."""
    Gst.init(None)
    pipeline = Gst.parse_launch(description)
    seen, has_failed = [], threading.Event()

    def on_message(_, message):
        if message.type == Gst.MessageType.EOS:
            seen.append("EOS")
        elif message.type == Gst.MessageType.ERROR:
            on_error()
            seen.append(message.parse_error())
            has_failed.set()
        return Gst.BusSyncReply.PASS

    pipeline.get_bus().set_sync_handler(on_message)
    pipeline.set_state(Gst.State.PLAYING)
    has_failed.wait(90)
    pipeline.set_state(Gst.State.NULL)
    return seen


class Errors(Case):
    def test_the_film_is_on_the_disk_before_the_error_comes(self):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            seen = run_to_error(
                f"{LOST} ! tee name=pictures ! videoconvert ! x264enc tune=zerolatency ! queue "
                f"! mp4mux ! filesink location={folder}/film.mp4 "
                f"pictures. ! multifilesink async=false location={folder}/%d.raw",
                on_error=lambda: shutil.copy(folder / "film.mp4", folder / "at-error.mp4"),
            )
            frames = subprocess.run(
                ["ffprobe", "-v", "error", "-count_frames", "-of", "csv=p=0", "-show_entries",
                 "stream=nb_read_frames", folder / "at-error.mp4"],
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
            ).stdout
            self.assertEqual(frames.strip(), str(len(list(folder.glob("*.raw")))))
            self.assertEqual((folder / "at-error.mp4").read_bytes(),
                             (folder / "film.mp4").read_bytes())
        self.assertNotEqual(seen[0], "EOS")
        self.assertIn("stopped answering", seen[0].gerror.message)

    def test_the_debug_text_names_the_place_and_the_devices_state(self):
        debug = run_to_error(f"{LOST} ! fakesink")[0].debug
        self.assert_place_raises(debug, "protocol/devices/ptc/", "silent")
        self.assertRegex(debug, r"\nkind=silent, model=VC0706, .*baud=115200, .*pictures=[1-9]")

    def test_the_debug_text_of_an_error_at_the_start_names_the_place_and_the_port(self):
        debug = run_to_error("ov528src device=./missing ! fakesink")[0].debug
        self.assert_place_raises(debug, "protocol/link/", "not_found")
        self.assertIn("\nkind=not_found, device=./missing", debug)

    def assert_place_raises(self, debug, folder, kind):
        place = re.match(r"(\S+)\((\d+)\): (\w+) \(\)", debug)
        self.assertTrue(place and place[1].startswith(folder), debug)
        lines = (ROOT / place[1]).read_text().splitlines()[: int(place[2])]
        # The compiler may name any line of the statement, which is a few lines long at most.
        self.assertIn(f"Kind::{kind}", " ".join(lines[-6:]))
        self.assertIn(f"{place[3]}(", " ".join(lines))


if __name__ == "__main__":
    main()
