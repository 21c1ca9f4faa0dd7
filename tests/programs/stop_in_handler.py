# SPDX-License-Identifier: LGPL-2.1-or-later
"""An application that stops its pipeline from a handler: stop_in_handler.py WHO EVENT PIPELINE

EVENT is `notify`, for notify::camera-info, or the name or the type of a message from the element
named `src`. WHO is `handler`, or `both` if the main thread is stopping the pipeline just then. The
PIPELINE `monitor` is a device monitor. The program prints what it has got through.
"""

import sys
import threading
import time

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

who, event, description = sys.argv[1:]
in_handler, stopping, stopped = threading.Event(), threading.Event(), threading.Event()


def handle(*_):
    if in_handler.is_set():
        return
    in_handler.set()
    if who == "both":
        stopping.wait()
        time.sleep(0.3)
    stop()
    stopped.set()


def on_message(_, message):
    name = message.get_structure() and message.get_structure().get_name()
    is_ours = description == "monitor" or message.src.name == "src"
    if is_ours and event in (name, Gst.MessageType.get_name(message.type)):
        handle()


Gst.init(None)
if description == "monitor":
    subject = Gst.DeviceProviderFactory.get_by_name("serialcamdeviceprovider")
    subject.get_bus().set_flushing(False)
    start, stop = subject.start, subject.stop
else:
    subject = Gst.parse_launch(description)
    start = lambda: subject.set_state(Gst.State.PLAYING)  # noqa: E731
    stop = lambda: subject.set_state(Gst.State.NULL)  # noqa: E731
    if event == "notify":
        subject.get_by_name("src").connect("notify::camera-info", handle)
bus = subject.get_bus()
bus.enable_sync_message_emission()
bus.connect("sync-message", on_message)

start()
in_handler.wait()
if who == "both":
    stopping.set()
    stop()
stopped.wait()
print("stopped", flush=True)

if description != "monitor":
    stop()
    start()
    subject.get_by_name("sink").emit("pull-sample").get_buffer()
    stop()
    print("played again", flush=True)
