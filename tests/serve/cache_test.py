# SPDX-License-Identifier: LGPL-2.1-or-later
"""What `serialcam` remembers of a port, through real processes."""

import io
import json
import os
import subprocess
from unittest import mock

from PIL import Image

from harness import SERIALCAM, Case, main


class Cache(Case):
    def setUp(self):
        super().setUp()
        environment = mock.patch.dict(os.environ, XDG_CACHE_HOME=str(self.folder / "cache"))
        environment.start()
        self.addCleanup(environment.stop)
        self.port = str(self.folder / "port")
        self.device = self.simulate("vc0706?size=160x120", "--link", self.port)

    def files(self):
        return list(self.folder.glob("cache/serialcam/ports/*"))

    def command(self, *words):
        """Returns the output, and whether the command asked for an Arducam, as a search does."""
        recording = self.folder / "recording.txt"
        recording.unlink(missing_ok=True)
        done = subprocess.run(
            [SERIALCAM, *words, "--record", recording], capture_output=True, timeout=100)
        self.assertEqual((done.returncode, done.stderr), (0, b""))
        return done.stdout, "sent 55 0F AA" in recording.read_text()

    def probe(self, *flags):
        output, has_searched = self.command("probe", self.port, "--json", *flags)
        return json.loads(output)["type"], has_searched

    def test_each_command_starts_from_what_another_found(self):
        self.assertEqual(self.serve(self.port).stop(), 0)
        [file] = self.files()
        self.assertIn("type=ptc\nbaud=38400\n", file.read_text())
        self.device.stop()
        self.simulate("vc0706?size=160x120", "--link", self.port)
        jpeg, has_searched = self.command("snapshot", self.port, "-")
        self.assertEqual((Image.open(io.BytesIO(jpeg)).size, has_searched), ((160, 120), False))
        self.assertEqual(self.probe(), ("ptc", False))

    def test_no_cache_neither_writes_nor_reads(self):
        self.assertEqual(self.serve(self.port, "--no-cache").stop(), 0)
        self.assertEqual(self.files(), [])
        self.probe()
        self.assertEqual(self.probe("--no-cache"), ("ptc", True))

    def test_another_device_is_found_and_then_remembered(self):
        self.probe()
        self.device.stop()
        self.simulate("dc190", "--link", self.port)
        self.assertEqual(self.probe(), ("dc190", True))
        self.assertEqual(self.probe(), ("dc190", False))

    def test_a_node_that_was_made_again_is_another_port(self):
        self.port = self.device.path
        self.probe()
        self.assertEqual(self.probe(), ("ptc", False))
        os.chmod(self.port, 0o600)  # To the cache, this is a new node.
        self.assertEqual(self.probe(), ("ptc", True))

    def test_a_damaged_file_costs_only_time(self):
        self.probe()
        [file] = self.files()
        good = file.read_bytes()
        for damaged in b"\xff\0" * 9999, good.replace(b"38400", b"-1"), good[:-20], None:
            file.unlink()
            file.write_bytes(damaged) if damaged else os.mkfifo(file)
            self.assertEqual(self.probe(), ("ptc", True))
            self.assertIn(b"baud=38400", file.read_bytes())

    def test_a_folder_that_cannot_be_made_costs_only_time(self):
        (self.folder / "cache").write_text("a file")
        self.assertEqual([self.probe(), self.probe()], [("ptc", True)] * 2)


if __name__ == "__main__":
    main()
