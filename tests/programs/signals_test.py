# SPDX-License-Identifier: LGPL-2.1-or-later
"""The action signals that the server relies on, as any other application would use them."""

import threading

import gi
from harness import Case, eventually, main

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)
LIGHT_ON = "command 56 00 85 01 01"


class Signals(Case):
    def play(self, device):
        pipeline = Gst.parse_launch(f"ptcsrc name=src device={device} ! fakesink async=false")
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        pipeline.set_state(Gst.State.PLAYING)
        source = pipeline.get_by_name("src")
        eventually(lambda: source.props.stats.get_value("connected"))
        return pipeline, source

    def warning(self, pipeline):
        message = pipeline.get_bus().pop_filtered(Gst.MessageType.WARNING)
        return message.parse_warning()[0].message if message else ""

    def test_a_refusal_is_on_the_bus_when_the_wait_ends(self):
        pipeline, source = self.play("sim:ptc1m3?size=160x120")
        source.set_property("osd-text", "\N{SNOWMAN}")
        source.emit("wait-until-sent")
        self.assertIn("GB2312", self.warning(pipeline))

    def test_stats_say_connected_when_camera_info_is_announced(self):
        pipeline = Gst.parse_launch("ptcsrc name=src device=sim:ptc06 ! fakesink async=false")
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        seen = []
        pipeline.get_by_name("src").connect(
            "notify::camera-info",
            lambda source, _: seen.append(source.props.stats.get_value("connected")),
        )
        pipeline.set_state(Gst.State.PLAYING)
        self.assertEqual(eventually(lambda: seen), [True])

    def test_stopping_ends_the_wait(self):
        pipeline, source = self.play("sim:vc0706")  # A picture takes over 10 s.
        eventually(lambda: source.props.stats.get_value("bytes") > 1000)
        source.set_property("compression", 80)
        waiter = threading.Thread(target=source.emit, args=["wait-until-sent"], daemon=True)
        waiter.start()
        waiter.join(0.2)
        self.assertTrue(waiter.is_alive())
        pipeline.set_state(Gst.State.NULL)
        waiter.join(60)
        self.assertFalse(waiter.is_alive())

    def test_an_unset_property_is_not_sent_after_a_restart(self):
        camera = self.simulate("ptc1m3?size=160x120")
        pipeline, source = self.play(camera.path)

        def sent_after_reset():
            source.emit("reset")
            source.emit("wait-until-sent")
            return len(camera.times_of(LIGHT_ON))

        self.assertFalse(source.emit("is-property-set", "light"))
        source.set_property("light", True)
        self.assertTrue(source.emit("is-property-set", "light"))
        self.assertEqual(sent_after_reset(), 2)
        source.emit("unset-property", "light")
        self.assertFalse(source.emit("is-property-set", "light"))
        self.assertTrue(source.props.light)
        self.assertEqual(sent_after_reset(), 2)

        self.assertFalse(source.emit("is-property-set", "lihgt"))
        source.emit("unset-property", "lihgt")
        self.assertIn("no setting 'lihgt'", self.warning(pipeline))

    def test_a_value_is_known_only_once_the_camera_has_taken_it(self):
        _, source = self.play("sim:ptc1m3?size=160x120")
        self.assertTrue(source.emit("is-property-known", "capture-mode"))
        self.assertFalse(source.emit("is-property-known", "compression"))
        for compression, is_known in (100, True), (1, False):
            source.set_property("compression", compression)
            source.emit("wait-until-sent")
            self.assertEqual(source.emit("is-property-known", "compression"), is_known)
        self.assertFalse(source.emit("is-property-known", "lihgt"))

    def test_every_device_has_them_and_a_stopped_one_does_not_wait(self):
        sources = "ptcsrc arducamsrc ov528src serialjpegsrc serialrawsrc legacycamsrc".split()
        for name in *sources, "dc190ctl":
            element = Gst.ElementFactory.make(name)
            element.set_property("timeout", 900)
            element.emit("wait-until-sent")
            self.assertTrue(element.emit("is-property-set", "timeout"), name)


if __name__ == "__main__":
    main()
