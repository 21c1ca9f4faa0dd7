# SPDX-License-Identifier: LGPL-2.1-or-later
"""The server has its own copy of the elements, whether or not GStreamer finds the plugin."""

import os
import re
import subprocess
from unittest import mock

from harness import BUILD, SMALL, Case, main


class Plugin(Case):
    def check_server(self, plugin_path):
        """With a cold registry, which is filled in the server's own process."""
        core = subprocess.check_output(["gst-inspect-1.0", "coreelements"], text=True)
        (self.folder / "libgstcoreelements.so").symlink_to(re.search(r"/.*\.so", core)[0])
        with mock.patch.dict(
            os.environ, GST_REGISTRY=str(self.folder / "registry.bin"), GST_REGISTRY_FORK="no",
            GST_PLUGIN_PATH=plugin_path, GST_PLUGIN_SYSTEM_PATH_1_0=str(self.folder),
        ):
            server = self.serve(SMALL)
        self.assertTrue(server.get("/snapshot").startswith(b"\xff\xd8"))
        self.assertEqual(server.put({"compression": 80, "verify": "reread"})[0], 200)
        self.assertNotRegex(server.output(), "CRITICAL|WARNING")
        return server.proc("maps").read_text()

    def test_it_may_be_loaded_beside_the_servers_copy(self):
        self.assertIn("libgstserialcam.so", self.check_server(str(BUILD / "gst")))

    def test_it_need_not_be_installed(self):
        self.assertNotIn("libgstserialcam.so", self.check_server(""))


if __name__ == "__main__":
    main()
