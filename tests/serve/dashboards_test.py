# SPDX-License-Identifier: LGPL-2.1-or-later
"""Letting others watch: other sites, private names, old clients, and logins that only watch."""

import http.client
import http.server
import json
import threading

from browser import open_browser
from harness import SMALL, Case, eventually, login, main_side_by_side, next_part, probe

# Returns what a page on another site could do with the camera at arguments[0].
TRY_ALL = """
const [url, headers, done] = arguments;
const load = (path) => new Promise((resolve) => Object.assign(new Image(), {
  onload() { resolve(this.naturalWidth); }, onerror() { resolve(0); }, src: url + path }));
const ask = (path, options) => fetch(url + path, { headers, ...options }).then(
  (response) => response.status + (response.headers.get("X-Timestamp") ? " dated" : ""), () => 0);
Promise.all([
  load("stream"), ask("snapshot"), ask("settings", { method: "PUT", body: '{"compression": 99}' }),
  ask("actions/reset", { method: "POST" }),
  ask("actions/reset", { method: "POST", mode: "no-cors" }),
]).then((results) => done(results.slice(0, 2)));
"""


class EmptyPage(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>A dashboard")


class OtherSites(Case):
    def site(self):
        site = http.server.ThreadingHTTPServer(("127.0.0.1", 0), EmptyPage)
        threading.Thread(target=site.serve_forever, daemon=True).start()
        self.addCleanup(site.shutdown)
        return f"http://localhost:{site.server_port}"

    def test_an_allowed_one_watches_in_chromium_and_changes_nothing(self):
        allowed, other = self.site(), self.site()
        (self.folder / "password").write_text("ann:sesame")
        flags = "--allow-origin", allowed.upper() + "/", "--allow-origin", "https://second.example"
        server = self.serve(SMALL, *flags)
        guarded = self.serve(SMALL, *flags, "--password-file", "password")
        with open_browser() as browser:
            for site, url, headers, expected in (
                (allowed, server.url, {}, [160, "200 dated"]),
                (other, server.url, {}, [0, 0]),
                (allowed, guarded.url, login("ann:sesame"), [0, "200 dated"]),
            ):
                browser.get(site)
                self.assertEqual(browser.execute_async_script(TRY_ALL, url, headers), expected)
        self.assertNotEqual(server.get("/settings")["compression"]["value"], 99)
        self.assertEqual(server.get("/state")["stats"]["resets"], 0)
        origin = {"Origin": "https://second.example"}
        self.assertEqual(server.status("/state", headers=origin), 200)
        self.assertEqual(server.status("/settings", method="PUT", body="{}", headers=origin), 403)
        self.assertEqual(server.act("reset", headers=origin)[0], 403)
        self.assertEqual(guarded.status("/state", headers=origin), 401)

    def test_an_origin_is_understood_or_refused_with_the_form(self):
        for text in "printer.local", "printer.local:80", "http://a/cam", "http://*.a", "http://":
            self.assertIn("such as http://printer.local",
                          self.refusal(SMALL, "--allow-origin", text))
        (self.folder / "c").write_text(
            f"allow-origin = http://a:80, http://[::1]:81\nallow_origin = *\n[c]\ndevice={SMALL}")
        server = self.serve("--config", "c")
        for origin, answer in ("http://a",) * 2, ("http://[::1]:81",) * 2, ("http://b", "*"):
            response = server.ask("/state", headers={"Origin": origin})
            self.assertEqual(response.getheader("Access-Control-Allow-Origin"), answer)

    def test_a_host_that_nobody_on_the_internet_can_own_is_accepted(self):
        server = self.serve(SMALL)
        for host in "mjpgstreamer1", "Pi.LOCAL:8080", "a.b.lan", "a.internal", "a.home.arpa.":
            self.assertEqual(server.status("/state", headers={"Host": host}), 200, host)
        for host in "a.local.example", "milan.example", "a.plan", "a.arpa", "ai.":
            response = server.ask("/state", headers={"Host": host + ":80"})
            self.assertEqual(response.status, 403, host)
            self.assertIn(f"--host {host},", json.load(response)["error"])


class OldClients(Case):
    def test_mjpg_streamers_paths_and_habits(self):
        (self.folder / "c").write_text(f"[a]\ndevice={SMALL}\n[b]\ndevice=sim:dimera")
        server = self.serve("--config", "c")
        for path, width in (
            ("/?action=%s_0", 160), ("/?action=%s_1", 128), ("/b/?action=%s_0", 128),
            ("/?action=%s?t=123", 160), ("/?action=%s&n=1", 160),
        ):
            self.assertRegex(probe(server.url[:-1] + path % "snapshot"), f"^mjpeg,{width},")
            self.assertEqual(next_part(server.ask(path % "stream"))[1][:2], b"\xff\xd8")
        self.assertEqual(server.status("/?action=snapshot_2"), 404)
        self.assertEqual(server.get("/snapshot.jpg")[:2], b"\xff\xd8")
        self.assertEqual(next_part(server.ask("/b/stream.mjpg"))[1][:2], b"\xff\xd8")
        for end in b"\r\n\r\n", b"\n\n", b" HTTP/1.0\n\n", b" HTTP/1.1\r\nUser-Agent: x\r\n\r\n":
            for action in b"stream", b"snapshot":
                with server.connect(b"GET /?action=" + action) as client:
                    client.sendall(end)
                    response = http.client.HTTPResponse(client)
                    response.begin()
                    self.assertEqual(response.status, 200, end)
                    self.assertEqual(response.version, 11 if b"1.1" in end else 10)
                    jpeg = next_part(response)[1] if action == b"stream" else response.read()
                    self.assertEqual(jpeg[:2] + jpeg[-2:], b"\xff\xd8\xff\xd9")


class Logins(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "owners").write_text("ann:sesame\n")
        (self.folder / "viewers").write_text("bob:peek\n")
        self.server = self.serve(
            SMALL, "--password-file", "owners", "--viewer-password-file", "viewers")

    def test_a_viewer_watches_and_changes_nothing(self):
        server = self.server
        for who, status in ("bob:peek", 403), ("ann:sesame", 200), ("bob:sesame", 401):
            change = {"method": "PUT", "body": '{"compression": 99}', "headers": login(who)}
            self.assertEqual(server.status("/settings", **change), status)
            self.assertEqual(server.act("reset", headers=login(who))[0], status)
        for path in "/", "/stream", "/snapshot?fresh=1", "/settings", "/actions":
            self.assertEqual(server.status(path, headers=login("bob:peek")), 200)
        self.assertEqual(probe(f"rtsp://bob:peek@127.0.0.1:{server.rtsp_port}/camera"),
                         "mjpeg,160,120")
        eventually(lambda: json.load(server.ask("/state", headers=login("bob:peek")))
                   ["stats"]["resets"] == 1)

        alone = self.serve(SMALL, "--viewer-password-file", "viewers")
        self.assertEqual(alone.status("/settings", method="PUT", body="{}"), 401)

    def test_a_client_with_an_old_password_locks_nobody_out(self):
        for _ in range(30):
            self.assertEqual(self.server.status("/state", headers=login("ann:old")), 401)
        self.assertEqual(self.server.status("/state", headers=login("ann:sesame")), 200)


if __name__ == "__main__":
    main_side_by_side(3)
