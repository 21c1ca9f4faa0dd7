# SPDX-License-Identifier: LGPL-2.1-or-later
"""Watches the device provider while a mock udev plugs and pulls ports.

Run it under umockdev-wrapper. Each argument is a step:

  plug=NODE, plug-tagged=NODE, pull=NODE   udev events
  start, stop                              the provider
  next                                     wait for its next message, and print it
  list                                     print its devices
  capture                                  take a picture with each device's element
"""

import sys
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("UMockdev", "1.0")
from gi.repository import Gst, UMockdev  # noqa: E402

LIMIT = 30 * Gst.SECOND


def capture(device: Gst.Device) -> None:
    """Prints whether the device's element has the device's caps, and what it then delivers."""
    source = device.create_element(None)
    sink = Gst.ElementFactory.make("appsink")
    pipeline = Gst.Pipeline()
    pipeline.add(source)
    pipeline.add(sink)
    source.link(sink)
    pipeline.set_state(Gst.State.PLAYING)
    picture = sink.emit("try-pull-sample", LIMIT).get_caps().get_structure(0)
    same = source.get_static_pad("src").query_caps(None).is_equal(device.get_caps())
    print(source.get_factory().get_name(), picture.get_value("width"), "same caps:", same)
    pipeline.set_state(Gst.State.NULL)


def main() -> None:
    testbed = UMockdev.Testbed.new()
    # The ports are real pseudo-terminals, so their ioctls go to the kernel and not to the mock.
    Path(testbed.get_root_dir(), "ioctl", "_default").unlink(missing_ok=True)
    Gst.init(None)
    provider = Gst.DeviceProviderFactory.get_by_name("serialcamdeviceprovider")
    provider.get_bus().set_flushing(False)
    plugged = {}
    for number, step in enumerate(sys.argv[1:]):
        verb, _, node = step.partition("=")
        if verb in ("plug", "plug-tagged"):
            tag = ["GST_SERIALCAM", "1"] if verb == "plug-tagged" else []
            plugged[node] = testbed.add_device(
                "tty", f"tty{number}", None, [], ["DEVNAME", node, *tag]
            )
        elif verb == "pull":
            testbed.uevent(plugged[node], "remove")
            testbed.remove_device(plugged.pop(node))
        elif verb == "start":
            provider.start()
        elif verb == "stop":
            provider.stop()
        elif verb == "next":
            message = provider.get_bus().timed_pop(LIMIT)
            device = message.get_structure().get_value("device")
            print(Gst.MessageType.get_name(message.type), device.get_display_name())
        elif verb == "list":
            print(sorted(device.get_display_name() for device in provider.get_devices()))
        elif verb == "capture":
            for device in provider.get_devices():
                capture(device)
        else:
            sys.exit(f"There is no step '{step}'.")


main()
