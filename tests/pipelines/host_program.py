#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""A program that has loaded other libraries: host_program.py MODULE,MODULE,... PIPELINE

It imports the modules in that order, where `gst` stands for GStreamer, runs the pipeline to its
first error or EOS, stops it, and prints what the bus said.
"""

import importlib
import sys
from typing import Any

import gi


def load_gstreamer() -> Any:
    gi.require_version("Gst", "1.0")
    gst = importlib.import_module("gi.repository.Gst")
    gst.init(None)
    return gst


for name in sys.argv[1].split(","):
    if name == "gst":
        load_gstreamer()
    elif name == "plugin":
        load_gstreamer().Plugin.load_by_name("serialcam")
    else:
        importlib.import_module(name)

Gst = load_gstreamer()
pipeline = Gst.parse_launch(sys.argv[2])
pipeline.set_state(Gst.State.PLAYING)
ending = Gst.MessageType.ERROR | Gst.MessageType.EOS
message = pipeline.get_bus().timed_pop_filtered(100 * Gst.SECOND, ending)
print("EOS" if message.type == Gst.MessageType.EOS else f"error: {message.parse_error()[0]}")
pipeline.set_state(Gst.State.NULL)
