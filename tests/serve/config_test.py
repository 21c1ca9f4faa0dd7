# SPDX-License-Identifier: LGPL-2.1-or-later
"""Flags, the configuration file and the systemd unit."""

import subprocess

from harness import BUILD, ROOT, SERIALCAM, SMALL, Case, eventually, main, probe


class Configuration(Case):
    def test_a_bus_is_served_from_a_file_as_people_save_it(self):
        bus = self.simulate("ptc06?addresses=1,2&size=160x120")
        text = (f"; Both doors\r\n\r\n [ Front ] \r\n\tDEVICE = {bus.path}  # the bus\r\n"
                f"Address=1\r\n[back]\r\ndevice\xa0= \"{bus.path}\"\r\naddress = 2\r\n"
                "Capture_Mode = Trigger\r\n")
        for encoding in "utf-8-sig", "utf-16":
            (self.folder / "cameras.conf").write_bytes(text.encode(encoding))
            server = self.serve("--config", "cameras.conf")
            for name, address in ("front", 1), ("back", 2):
                self.assertTrue(server.get(f"/{name}/snapshot").startswith(b"\xff\xd8"))
                self.assertEqual(server.get(f"/{name}/state")["camera-info"]["address"], address)
            self.assertEqual(server.get("/back/settings")["capture-mode"]["value"], "trigger")
            self.assertEqual(server.ask("/back").getheader("Location"), "back/")
            self.assertEqual(probe(f"rtsp://127.0.0.1:{server.rtsp_port}/back"), "mjpeg,160,120")
            server.stop()

    def test_a_mistake_names_its_line(self):
        for line, cause in (
            ("compresion = 3", "compresion"), ("baud = fast", "'fast'"), ("size = big", "320x240"),
            ("rate = 1/0", "1/60"), ("just words", "name = value"), ("[door]", "already"),
            ("[a b]", "cannot name"), ("[empty]", "no device"), ("effect = sepia", "no setting"),
        ):
            (self.folder / "c").write_text(f"[door]\ntype = ptc\ndevice = {SMALL}\n\n{line}\n")
            error = self.refusal("--config", "c")
            self.assertIn("c, line 5: ", error)
            self.assertIn(cause, error)

    def test_wrong_flags_and_a_missing_device_are_named(self):
        self.assertIn("Usage", self.refusal())
        self.assertIn("Cannot read none.conf", self.refusal("--config", "none.conf"))
        self.assertIn("listen cannot be '[::1'", self.refusal(SMALL, "--listen", "[::1"))
        self.assertIn("does not exist", self.refusal("./missing", status=1))
        self.assertIn("It offers", self.refusal(SMALL, "--type=ptc", "--size=1x1", status=1))
        taken = str(self.serve(SMALL).port)
        self.assertIn("another --port", self.refusal(SMALL, "--port", taken, status=1))

    def test_a_size_that_never_takes_is_written_once_and_the_cameras_own_is_served(self):
        camera = self.simulate("ptc1m3?size=160x120&eeprom=false")
        server = self.serve(camera.path, "--type=ptc", "--size=320x240", "--wait-for-device")
        server.await_output("stays at 160x120. Serving at the size that the camera has.")
        eventually(lambda: server.status("/snapshot") == 200)
        self.assertEqual(probe(f"{server.url}snapshot"), "mjpeg,160,120")
        self.assertEqual(len(camera.times_of("flash-write")), 1)
        self.assertEqual(server.stop(), 0)

    def test_a_device_can_be_waited_for(self):
        link = str(self.folder / "port")
        server = self.serve(link, "--wait-for-device")
        eventually(lambda: "does not exist" in server.get("/state")["problem"])
        self.simulate("ptc06?size=160x120", "--link", link)
        eventually(lambda: server.status("/snapshot") == 200)

    def test_the_example_file_is_sound(self):
        text = (ROOT / "examples" / "serialcam.conf").read_text()
        (self.folder / "c").write_text(text.replace("/dev/", "./"))
        server = self.serve("--config", "c", "--wait-for-device")
        self.assertEqual(server.get("/state")["name"], "gate")

    def test_systemd_accepts_the_unit(self):
        lines = (BUILD / "tools/serve/serialcam.service").read_text().splitlines()
        unit = self.folder / "serialcam.service"
        unit.write_text("\n".join(
            f"ExecStart={SERIALCAM} {line.split(' ', 1)[1]}" if line.startswith("ExecStart=")
            else line for line in lines))
        done = subprocess.run(["systemd-analyze", "verify", "--man=no", unit], capture_output=True)
        self.assertEqual((done.returncode, done.stderr), (0, b""))


if __name__ == "__main__":
    main()
