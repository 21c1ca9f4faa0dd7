# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each of the server's safety rules."""

import contextlib
import http.client
import json
import ssl
import subprocess

from harness import SMALL, Case, eventually, login, main, make_certificate, next_part, probe

PATHS = "/ /page.js /stream /snapshot /?action=snapshot /state /settings /events /nothing".split()
PATHS += "/actions /stream.mjpg /snapshot.jpg /?action=stream_0".split()


class Passwords(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "password").write_bytes(b"\xef\xbb\xbfann:open:sesame\r\n")

    def test_one_guards_every_path_and_rtsp(self):
        server = self.serve(SMALL, "--password-file", "password")
        for path in PATHS:
            self.assertIn("Basic", server.ask(path).getheader("WWW-Authenticate"), path)
            self.assertEqual(server.status(path), 401, path)
        self.assertEqual(server.status("/settings", method="PUT", body="{}"), 401)
        for wrong in "ann:open", "ann:open:sesame!", "bob:open:sesame", "":
            self.assertEqual(server.status("/state", headers=login(wrong)), 401)
        self.assertEqual(server.status("/snapshot", headers=login("ann:open:sesame")), 200)
        camera = f"127.0.0.1:{server.rtsp_port}/camera"
        self.assertIn("401", probe(f"rtsp://{camera}"))
        self.assertIn("401", probe(f"rtsp://ann:wrong@{camera}/h264"))
        self.assertEqual(probe(f"rtsp://ann:open:sesame@{camera}"), "mjpeg,160,120")

    def test_guessing_is_cut_short(self):
        server = self.serve(SMALL, "--password-file", "password")
        statuses = [server.status("/", headers=login(f"ann:{n}")) for n in range(11)]
        self.assertEqual(statuses, [401] * 10 + [429])
        self.assertEqual(server.status("/", headers=login("ann:open:sesame")), 429)
        self.assertIn("403", probe(f"rtsp://ann:open:sesame@127.0.0.1:{server.rtsp_port}/camera"))

    def test_listening_beyond_loopback_needs_one(self):
        self.assertIn("--password-file", self.refusal(SMALL, "--listen", "0.0.0.0"))
        # With the flag it gets as far as the certificate, which is read before it listens.
        self.assertIn("Cannot use none.pem", self.refusal(
            SMALL, "--listen", "0.0.0.0", "--no-password", "--certificate", "none.pem"))
        for text, cause in ("\n", "is empty"), ("\nann\n", "line 2"), ("ann:\n", "line 1"):
            (self.folder / "password").write_text(text)
            self.assertIn(cause, self.refusal(SMALL, "--password-file", "password"))

    def test_a_certificate_brings_tls_to_both(self):
        server = self.serve(
            SMALL, "--certificate", make_certificate(self.folder), "--password-file", "password")
        trust = ssl.create_default_context(cafile=self.folder / "both.pem")
        trust.check_hostname = False
        for headers, status in ({}, 401), (login("ann:open:sesame"), 200):
            connection = http.client.HTTPSConnection("127.0.0.1", server.port, context=trust)
            connection.request("GET", "/stream", headers=headers)
            response = connection.getresponse()
            self.assertEqual(response.status, status)
        self.assertTrue(next_part(response)[1].startswith(b"\xff\xd8"))
        self.assertRaises((OSError, http.client.HTTPException), server.ask, "/state")
        with trust.wrap_socket(server.connect(port=server.rtsp_port)) as rtsp:
            rtsp.sendall(b"OPTIONS rtsps://127.0.0.1/camera RTSP/1.0\r\nCSeq: 1\r\n\r\n")
            self.assertIn(b"RTSP/1.0 401", rtsp.recv(1000))


class OtherSites(Case):
    def test_they_can_neither_watch_nor_change(self):
        server = self.serve(SMALL, "--host", "cams.example")
        for headers in (
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1"},
            {"Host": "other.example"},
            {"Host": "localhost.other.example", "Origin": "http://localhost.other.example"},
            {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        ):
            for path in PATHS:
                self.assertEqual(server.status(path, headers=headers), 403, headers)
            change = {"method": "PUT", "body": '{"compression": 99}', "headers": headers}
            self.assertEqual(server.status("/settings", **change), 403)
        self.assertNotEqual(server.get("/settings")["compression"]["value"], 99)
        for headers in {"Origin": server.url[:-1]}, {"Host": "cams.example"}, {"Host": "[::1]:80"}:
            response = server.ask("/", headers=headers)
            self.assertEqual(response.status, 200, headers)
        self.assertEqual(response.getheader("Cross-Origin-Resource-Policy"), "same-site")
        self.assertIn("frame-ancestors 'none'", response.getheader("Content-Security-Policy"))

    def test_rtsp_inside_http_needs_a_password(self):
        server = self.serve(SMALL)
        url = f"rtsp://127.0.0.1:{server.rtsp_port}/camera"
        done = subprocess.run(["ffprobe", "-rtsp_transport", "http", url], capture_output=True)
        self.assertIn(b"403", done.stderr)


class Requests(Case):
    def test_none_touches_a_file_or_destroys_data(self):
        server = self.serve("sim:dc190")
        for values in (
            {"device": "sim:dimera"}, {"record": "stolen"}, {"allow-destructive": True},
            {"reconnect": False},
        ):
            self.assertEqual(server.put(values)[0], 403, values)
            self.assertNotIn(*values, server.get("/settings"))
        self.assertEqual(server.put({"command": "factory-reset"})[0], 422)
        self.assertEqual(list(self.folder.iterdir()), [])
        for path in "/../../../etc/passwd", "/%2e%2e/etc/passwd", "/?action=/etc/passwd":
            self.assertIn(server.status(path), (400, 404))

    def test_none_writes_flash(self):
        for model in "vc0706", "ptc1m3":
            camera = self.simulate(f"{model}?size=160x120")
            server = self.serve(camera.path)
            self.assertEqual(server.put({"store-size": True})[0] // 100, 4)
            for name, setting in server.get("/settings").items():
                if setting["type"] == "integer" and not name.startswith(("osd", "crop")):
                    server.put({name: min(setting["value"] + 1, setting["max"])})
            server.put({"size": "320x240"})
            server.get("/snapshot?fresh=1")
            self.assertEqual(camera.times_of("flash-write"), [], model)

    def test_text_stays_text(self):
        text = '</script>"\\\x1f\n\ndata: <b>'
        server = self.serve("sim:ptc1m3?size=160x120", "--set", f"osd-text={text}")
        self.assertEqual(server.get("/settings")["osd-text"]["value"], text)
        status, answer = server.put({"\r\nX-Sneaked: 1": 1})
        self.assertEqual(status, 422)
        self.assertIn("\r\nX-Sneaked: 1", answer["error"])
        response = server.ask("/a%0d%0aX-Sneaked:%201/")
        self.assertIsNone(response.getheader("X-Sneaked"))
        self.assertEqual(response.getheader("X-Content-Type-Options"), "nosniff")


class Limits(Case):
    def test_a_large_request_is_refused_before_its_body(self):
        server = self.serve(SMALL)
        for header, status in (b"Content-Length: 16385", b"413"), (
            b"Transfer-Encoding: chunked", b"411"
        ):
            with server.connect(b"PUT /settings HTTP/1.1\r\nHost: localhost\r\n%s\r\n\r\n" % header
                                ) as client:
                self.assertIn(status, client.recv(100))
        with server.connect(b"GET / HTTP/1.1\r\nHost: localhost\r\n") as client:
            with self.assertRaises(ConnectionError):
                for _ in range(10_000):
                    client.sendall(b"X: " + b"x" * 1000 + b"\r\n")

    def test_connections_are_counted_and_idle_ones_dropped(self):
        server = self.serve(SMALL)
        idle = [server.connect() for _ in range(256)]
        response = server.ask("/state")
        self.assertEqual(response.status, 503)
        self.assertIn("256", json.load(response)["error"])
        self.assertEqual([client.recv(1) for client in idle], [b""] * 256)
        eventually(lambda: server.status("/state") == 200)
        for _ in range(600):
            server.get("/state")

        options = b"OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n"
        players = []
        for _ in range(32):
            players.append(server.connect(options, server.rtsp_port))
            self.assertIn(b"200", players[-1].recv(1000))
        with contextlib.suppress(ConnectionError):
            self.assertEqual(server.connect(options, server.rtsp_port).recv(1000), b"")

    def test_a_stalled_viewer_loses_pictures_and_holds_up_nobody(self):
        server = self.serve("sim:arducam-5mp?baud=2000000", "--baud", "2000000")
        stalled = server.connect(b"GET /stream HTTP/1.0\r\n\r\n", buffer=4096)
        stream = server.ask("/stream")
        seen = {next_part(stream)[0]["X-Timestamp"] for _ in range(80)}
        late = http.client.HTTPResponse(stalled)
        late.begin()
        got = set()
        while not got or max(got) < max(seen):
            got.add(next_part(late)[0]["X-Timestamp"])
        self.assertGreater(len(seen - got), 5)


if __name__ == "__main__":
    main()
