# SPDX-License-Identifier: LGPL-2.1-or-later
"""No handler of an application can hang an element."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import SMALL, Case, main

SINK = "! appsink name=sink sync=false async=false drop=true max-buffers=1"
LOST = f"ptcsrc name=src device={SMALL}&outage=600000&after=4000"
ELEMENTS = [
    f"ptcsrc name=src device={SMALL}",
    "arducamsrc name=src device=sim:arducam-5mp?bus=spi",
    "legacycamsrc name=src device=sim:dimera",
    "ov528src name=src device=sim:c328?syncs=6 ! image/jpeg,width=80",
    "serialjpegsrc name=src device=sim:jpeg-stream",
    "serialrawsrc name=src framing=arduino-webserial"
    " device=sim:raw-stream?sender=arduino-webserial",
    "videotestsrc is-live=true ! dc190ctl name=src device=sim:dc190",
]
MESSAGES = {
    "serialcam-connected": ELEMENTS[0],
    "serialcam-progress": "ptcsrc name=src device=sim:ptc06",
    "serialcam-disconnected": LOST,
    "latency": ELEMENTS[0],
    "warning": LOST,
    "error": f"{LOST} reconnect=false ! queue",
}


def outcome_of(words):
    program = Path(__file__).with_name("stop_in_handler.py")
    environment = {**os.environ, "G_DEBUG": "fatal-warnings", "GST_SERIALCAM_PORTS": SMALL}
    try:
        done = subprocess.run(
            [sys.executable, program, *words], env=environment, timeout=90, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )
    except subprocess.TimeoutExpired:
        return "It hung."
    return done.stdout + (f"Its status is {done.returncode}." if done.returncode else "")


class StoppingInAHandler(Case):
    def expect(self, runs, output="stopped\nplayed again\n"):
        with ThreadPoolExecutor(3) as pool:
            outcomes = dict(zip(runs, pool.map(outcome_of, runs)))
        self.assertEqual({run: said for run, said in outcomes.items() if said != output}, {})

    def test_of_camera_info_works_for_every_element(self):
        self.expect([("handler", "notify", f"{element} {SINK}") for element in ELEMENTS])

    def test_of_the_bus_works_for_every_message(self):
        self.expect([("handler", name, f"{start} {SINK}") for name, start in MESSAGES.items()])

    def test_while_another_thread_is_stopping_works(self):
        runs = [("both", name, f"{MESSAGES[name]} {SINK}") for name in ("latency", "error")]
        self.expect([("both", "notify", f"{ELEMENTS[0]} {SINK}"), *runs])

    def test_of_the_device_provider_works(self):
        self.expect([("handler", "device-added", "monitor")], "stopped\n")


if __name__ == "__main__":
    main()
