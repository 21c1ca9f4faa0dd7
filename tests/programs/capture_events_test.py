# SPDX-License-Identifier: LGPL-2.1-or-later
"""The programs that `serialcam capture` runs: --on-event and --power-command."""

import json
import re
import signal
import time
from datetime import datetime
from pathlib import Path

from PIL import Image

from harness import ROOT, SERIALCAM, SMALL, eventually, free_port, main_side_by_side
from saving import SavingCase, pictures, time_of


def is_running(pid):
    try:
        return "\nState:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


class OnEvent(SavingCase):
    def test_it_gets_each_event_with_its_facts_and_no_shell_reads_them(self):
        folder = self.folder / "a $(touch run); b"
        log = self.finish(self.capture(
            "sim:spinel-3mp?size=160x120&dark=true", folder, "--set", "capture-mode=motion",
            "--set", "light-sensor=true", "--count", "2", "--on-event", self.event_logger()))
        for event, file in zip(self.events("saved"), pictures(folder), strict=True):
            self.assertEqual(event[:2] + event[3:], ["saved", "camera", str(file), ""])
            self.assertEqual(datetime.strptime(event[2], "%Y-%m-%dT%H:%M:%S.%f%z").timestamp(),
                             time_of(file))
        self.assertEqual(self.events("motion")[0][3:], ["", "motion"])
        self.assertEqual([event[4] for event in self.events("light")], ["dark"])
        self.assertEqual(self.events("lost", "back", "disk-full"), [])
        self.assertIn("camera: light: dark\n", log)
        self.assertFalse((self.folder / "run").exists())

    def test_a_camera_that_only_sends_damage_is_not_back_again_and_again(self):
        capture = self.capture("sim:arducam-3mp?cut=1", "out", "--every", "2s")
        eventually(lambda: capture.output().count("Trying again.") >= 3)
        events = re.findall("camera: (lost|back)", capture.output())
        self.assertEqual(events, ["lost", "back", "lost"])

    def test_one_that_hangs_is_killed_with_its_children_and_delays_no_picture(self):
        hang = self.script("hang", "sleep 600 & echo $! >>children; wait")
        capture = self.capture(SMALL, "out", "--every", "3s", "--on-event", hang)
        capture.await_output("was killed, since it ran for 30 s")
        eventually(lambda: len(self.lines_of("children")) == 2)
        slots = [time_of(file) // 3 for file in pictures(self.out)]
        self.assertEqual(slots, [slots[0] + n for n in range(max(len(slots), 9))])
        self.assertEqual(capture.stop(), 0)
        eventually(lambda: not any(map(is_running, self.lines_of("children"))))

    def test_the_queue_is_bounded_and_a_failure_is_logged_once(self):
        program = self.script("fail", "until [ -e go ]; do sleep 0.2; done; echo >>runs; exit 3")
        capture = self.capture("sim:arducam-5mp?bus=spi&still=true", "out", "--size", "96x96",
                               "--count", "130", "--on-event", program)
        self.await_pictures(130)
        eventually(lambda: capture.output().count("saved: ") == 130)
        (self.folder / "go").touch()
        log = self.finish(capture)
        self.assertEqual(len(self.lines_of("runs")), 101, log[-500:])
        self.assertEqual((log.count("100 events behind"), log.count("ended with status 3")), (1, 1))

    def test_the_mqtt_recipe_reaches_a_real_broker(self):
        port = str(free_port())
        (self.folder / "m.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
        broker = self.start("/usr/sbin/mosquitto", "-v", "-c", "m.conf")
        broker.await_output("running")
        listen = ["mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-C", "1", "-t"]
        events = self.start(*listen, "serialcam/camera/event")
        broker.await_output("SUBACK")
        folder = self.folder / 'odd "name" \\'
        self.finish(self.capture(
            SMALL, folder, "--count", "1", "--on-event", ROOT / "examples/mqtt-event.sh",
            wrapper=["env", f"MQTT_OPTIONS=-h 127.0.0.1 -p {port}"]))
        [file] = pictures(folder)
        message = json.loads(self.finish(events))
        self.assertEqual((message["event_type"], message["file"]), ("saved", str(file)))
        picture = self.start(*listen, "serialcam/camera/picture", "-N")
        self.finish(picture)
        self.assertEqual(Path(picture.log.name).read_bytes(), file.read_bytes())


class PowerCommand(SavingCase):
    def relay(self, model):
        """The camera and its port exist only while the power is on."""
        self.addCleanup(lambda: self.finish(self.start("./relay", "off")))
        return self.script("relay", f"""echo "$1 $(date +%s.%N)" >>power
            if [ "$1" = on ]; then
                '{SERIALCAM}' simulate --log --link port '{model}' >>camera.log &
                echo $! >pid
            elif [ -e pid ]; then
                kill "$(cat pid)"
                rm pid
                while [ -L port ]; do sleep 0.05; done
            fi""")

    def switchings(self):
        return [(word, float(at)) for word, at in map(str.split, self.lines_of("power"))]

    def test_a_bus_shares_the_relay_and_being_off_is_no_loss(self):
        relay = self.relay("ptc06?size=160x120&addresses=1,2&cold=true")
        (self.folder / "c").write_text(
            f"save = out\nevery = 30s\ncount = 2\n[a]\ndevice = ./port\naddress = 1\n"
            f"power-command = {relay}\n[b]\ndevice = ./port\naddress = 2\n")
        log = self.finish(self.capture("--config", "c", "--on-event", self.event_logger()))
        self.assertNotIn("warning", log)
        self.assertEqual(self.events("lost", "back"), [])
        switchings = self.switchings()
        self.assertIn([word for word, _ in switchings], (["on", "off"] * 2, ["on", "off"] * 3))
        on_at, off_at = switchings[-2][1], switchings[-1][1]
        for name in "ab":
            exposed_at = time_of(pictures(self.out / name)[1])
            self.assertTrue(on_at < exposed_at // 30 * 30 <= exposed_at < off_at)
            self.assertLess(exposed_at % 30, 5, "The camera was not ready in time.")

    def test_a_stop_switches_off_and_a_failure_is_a_warning(self):
        relay = self.script("relay", 'echo "$1 0" >>power; exit 1')
        capture = self.capture(SMALL, "out", "--power-command", relay)
        self.await_pictures(2)
        self.assertEqual(capture.stop(), 0)
        self.assertEqual(self.switchings(), [("on", 0), ("off", 0)])
        self.assertIn("relay on' ended with status 1", capture.output())

    def test_a_trigger_switches_on_and_the_light_is_reported_once(self):
        capture = self.capture(
            "sim:spinel-3mp?size=160x120&dark=true", "out", "--set", "capture-mode=trigger",
            "--set", "light-sensor=true", "--power-command",
            self.script("relay", 'echo "$1 0" >>power'))
        for count in 1, 2:
            eventually(lambda: self.switchings() == [("on", 0), ("off", 0)] * count)
            capture.process.send_signal(signal.SIGUSR1)
            self.await_pictures(count)
        self.assertEqual(capture.output().count("light: dark"), 1)

    def test_a_loss_late_in_the_slot_is_tried_again(self):
        jpeg, port = self.folder / "large.jpg", self.folder / "p"
        Image.effect_noise((320, 240), 40).convert("RGB").save(jpeg, quality=75)
        self.assertGreater(jpeg.stat().st_size / 960, 30, "It must need over 30 s at 9600 baud.")
        camera = self.simulate(f"ptc06?size=320x240&baud=9600&file={jpeg}", "--link", port)
        relay = self.script("relay", 'echo "$1 0" >>power')
        just_before_the_hour = self.set_clock(f"+{int(7170 - time.time() % 3600)}")
        capture = self.capture(
            "./p", "out", "--type", "ptc", "--baud", "9600", "--every", "1h",
            "--power-command", relay, wrapper=just_before_the_hour)
        capture.await_output("first picture is due")
        eventually(lambda: len(camera.times_of("exposure")) >= 2)
        time.sleep(31)
        camera.stop()
        capture.await_output("lost: ")
        self.simulate("ptc06?size=160x120&baud=9600", "--link", port)
        self.await_pictures(1)
        self.assertNotIn("gap", capture.output())

    def test_a_dead_camera_is_lost_and_is_not_left_on(self):
        relay = self.script("relay", 'echo "$1 0" >>power')
        camera = self.simulate("ptc06?deaf=true")
        at_noon = self.set_clock(f"+{int(86400 * 1.5 - time.time() % 86400)}")
        capture = self.capture(
            camera.path, "out", "--every", "1d", "--wait-for-device",
            "--power-command", relay, "--on-event", self.event_logger(), wrapper=at_noon)
        eventually(lambda: self.switchings() == [("on", 0), ("off", 0)])
        self.assertIn(camera.path, eventually(lambda: self.events("lost"))[0][4])
        for _ in range(10):
            time.sleep(0.3)
            files = Path(f"/proc/{capture.process.pid}/fd").iterdir()
            self.assertNotIn(camera.path, [str(file.resolve()) for file in files])
        self.assertEqual(capture.stop(), 0)


if __name__ == "__main__":
    main_side_by_side()
