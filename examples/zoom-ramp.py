#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Zooms a Lumens DC190 all the way in while its video plays."""

import argparse
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstController", "1.0")
from gi.repository import Gst, GstController  # noqa: E402

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("device", help="such as /dev/ttyUSB0, or sim:dc190")
parser.add_argument("--seconds", type=float, default=5, help="length of the ramp")
parser.add_argument("--source", default="v4l2src", help="where the video comes from")
parser.add_argument("--sink", default="autovideosink", help="where it goes")
args = parser.parse_args()

Gst.init(None)
pipeline = Gst.parse_launch(f"{args.source} ! dc190ctl name=presenter ! videoconvert ! {args.sink}")
presenter = pipeline.get_by_name("presenter")
presenter.set_property("device", args.device)

ramp = GstController.InterpolationControlSource(mode=GstController.InterpolationMode.LINEAR)
ramp.set(0, 0)
ramp.set(int(args.seconds * Gst.SECOND), 615)
presenter.add_control_binding(
    GstController.DirectControlBinding.new_absolute(presenter, "zoom", ramp)
)

pipeline.set_state(Gst.State.PLAYING)
wanted = Gst.MessageType.EOS | Gst.MessageType.ERROR | Gst.MessageType.WARNING
try:
    while True:
        # A wait without end would keep Python from seeing Ctrl-C.
        message = pipeline.get_bus().timed_pop_filtered(100 * Gst.MSECOND, wanted)
        if message is None:
            continue
        if message.type == Gst.MessageType.WARNING:
            print(message.parse_warning()[0].message, file=sys.stderr)
        elif message.type == Gst.MessageType.ERROR:
            sys.exit(message.parse_error()[0].message)
        else:
            break
except KeyboardInterrupt:
    pass
finally:
    pipeline.set_state(Gst.State.NULL)
print("zoom:", presenter.get_property("zoom"))
