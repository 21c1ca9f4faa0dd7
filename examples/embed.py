#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Takes three pictures on demand, each more compressed than the last.

    embed.py /dev/ttyUSB0
"""

import sys

import gi  # type: ignore[import]

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # type: ignore[import]  # noqa: E402


def on_sample(sink: Gst.Element) -> Gst.FlowReturn:
    """Hands a picture from the streaming thread to the main one."""
    picture = Gst.Structure.new_empty("picture")
    picture.set_value("sample", sink.emit("pull-sample"))
    sink.post_message(Gst.Message.new_application(sink, picture))
    return Gst.FlowReturn.OK


def await_picture(bus: Gst.Bus) -> Gst.Sample:
    """Prints the camera's news until the next picture comes."""
    while True:
        # Python sees Ctrl-C only between calls.
        message = bus.timed_pop(200 * Gst.MSECOND)
        if message is None:
            continue
        fields = message.get_structure()
        if message.type == Gst.MessageType.APPLICATION:
            return fields.get_value("sample")
        if message.type == Gst.MessageType.ERROR:
            sys.exit(f"error: {message.parse_error()[0].message}")
        if message.type == Gst.MessageType.WARNING:
            warning = message.parse_warning()[0]
            print(f"warning: {warning.message}", file=sys.stderr)
        elif message.has_name("serialcam-connected"):
            print(f"connected to {fields.get_value('model')}")
        elif message.has_name("serialcam-progress"):
            print(f"{fields.get_value('percent')}%")


def main(device: str) -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(
        "ptcsrc name=camera capture-mode=trigger ! image/jpeg "
        "! appsink name=sink emit-signals=true sync=false async=false"
    )
    camera = pipeline.get_by_name("camera")
    camera.set_property("device", device)
    pipeline.get_by_name("sink").connect("new-sample", on_sample)

    pipeline.set_state(Gst.State.PLAYING)  # A failure comes on the bus too.
    try:
        for compression in (30, 120, 240):
            # Neither call waits for the line. The camera gets the setting
            # before the trigger.
            camera.set_property("compression", compression)
            camera.emit("trigger")
            jpeg = await_picture(pipeline.get_bus()).get_buffer()
            print(f"compression {compression}: {jpeg.get_size()} bytes")
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: embed.py DEVICE")
    main(sys.argv[1])
