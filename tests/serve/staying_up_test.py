# SPDX-License-Identifier: LGPL-2.1-or-later
"""No client and no camera can take the server from the others."""

import http.client
import os
import re
import signal
import ssl
import time

from harness import SERIALCAM, SMALL, Case, eventually, main_side_by_side, make_certificate
from rtsp_client import RtspClient


def descriptors(server):
    return len(list(server.proc("fd").iterdir()))


class RtspSeats(Case):
    def test_those_of_quiet_clients_come_back_and_a_live_one_keeps_its_own(self):
        server = self.serve(SMALL, "--rate", "1/600")
        server.get("/snapshot")
        live = RtspClient(server)
        self.assertEqual(live.play(), [200] * 3)
        # The stream opens four more sockets as it starts, which is after the answer to PLAY.
        live.packets.recv(2000)
        time.sleep(2)
        before = descriptors(server)
        quiet = [RtspClient(server) for _ in range(31)]
        for client in quiet[:25]:
            self.assertEqual(client.play(), [200] * 3)
        for client in quiet[25:28]:  # The last three never say a word.
            self.assertEqual(client.ask("DESCRIBE"), 200)
        self.assertIsNone(RtspClient(server).ask("OPTIONS"))

        def only_the_live_one_is_left():
            time.sleep(2)
            self.assertEqual(live.ask("GET_PARAMETER"), 200)
            return server.get("/state")["clients"] == 1 and descriptors(server) <= before

        eventually(only_the_live_one_is_left, limit=180)
        self.assertEqual([client.ask("OPTIONS") for client in quiet], [None] * 31)
        newcomers = [RtspClient(server) for _ in range(31)]
        self.assertEqual([client.play() for client in newcomers], [[200] * 3] * 31)

    def test_a_client_arrives_as_the_last_one_leaves(self):
        server = self.serve(SMALL)
        server.get("/snapshot")
        before = descriptors(server)
        # The longer pauses meet the moments at which an unwatched stream is ended.
        for number, pause in enumerate([0] * 80 + [2 + step / 4 for step in range(9)]):
            client = RtspClient(server, "camera/h264")
            self.assertEqual(client.play(), [200] * 3, number)
            self.assertTrue(client.packets.recv(2000))
            if number % 2:
                client.socket.sendall(
                    f"TEARDOWN {client.url} RTSP/1.0\r\nCSeq: 1\r\n{client.session}\r\n".encode())
            client.close()
            time.sleep(pause)
        eventually(lambda: descriptors(server) <= before)


class Tls(Case):
    def test_idle_connections_are_cheap_and_hold_up_nobody(self):
        server = self.serve(SMALL, "--certificate", make_certificate(self.folder))
        trust = ssl.create_default_context(cafile=self.folder / "both.pem")
        trust.check_hostname = False

        def kilobytes_after_a_request():
            connection = http.client.HTTPSConnection("127.0.0.1", server.port, context=trust)
            connection.request("GET", "/snapshot")
            self.assertEqual(connection.getresponse().read(2), b"\xff\xd8")
            return int(re.search(r"RssAnon:\s*(\d+)", server.proc("status").read_text())[1])

        for connect in server.connect, lambda: trust.wrap_socket(server.connect()):
            before = kilobytes_after_a_request()
            idle = [connect() for _ in range(100)]
            each = (kilobytes_after_a_request() - before) / len(idle)
            print(f"{each:.0f} KB for each idle connection")
            self.assertLess(each, 100)
            # The request did not wait for them to time out: the last is still open.
            idle[-1].settimeout(0.01)
            self.assertRaises(TimeoutError, idle[-1].recv, 1)
            for client in idle:
                client.close()


class SeveralCameras(Case):
    def configure(self, *sections):
        text = "".join(f"[c{number}]\n{lines}\n" for number, lines in enumerate(sections))
        (self.folder / "c").write_text(text)
        return "--config", "c"

    def silent_port(self):
        own_end, port = os.openpty()
        self.addCleanup(os.close, own_end)
        self.addCleanup(os.close, port)
        return os.ttyname(port)

    def test_a_good_camera_is_served_while_16_on_a_bus_are_still_sought(self):
        bus = self.silent_port()
        server = self.serve(*self.configure(
            f"device = {SMALL}\ntype = ptc",
            *(f"device = {bus}\naddress = {address}" for address in range(16))))
        self.assertTrue(server.get("/c0/snapshot").startswith(b"\xff\xd8"))
        # Started one after the other, the first of them would have been given up by now.
        self.assertEqual({server.get(f"/c{n}/state")["problem"] for n in range(1, 17)}, {""})

    def test_a_missing_one_is_waited_for_while_the_other_is_served(self):
        for line in "", "type = ptc":
            link = self.folder / f"port{len(line)}"
            server = self.serve(*self.configure(f"device = {link}\n{line}", f"device = {SMALL}"))
            eventually(lambda: "does not exist" in server.get("/c0/state")["problem"])
            self.assertEqual(server.status("/c1/snapshot?fresh=1"), 200)
            self.simulate("ptc06?size=160x120", "--link", str(link))
            eventually(lambda: server.status("/c0/snapshot") == 200)

    def test_a_mistake_stops_the_server_only_if_it_shows_at_the_start(self):
        mistaken = f"device = {SMALL}\neffect = sepia"
        self.assertIn("c1: c, line 5", self.refusal(*self.configure(f"device = {SMALL}", mistaken)))
        self.assertIn("does not exist", self.refusal(
            *self.configure("device = ./one", "device = ./other"), status=1))

        link = str(self.folder / "port")
        server = self.serve(*self.configure(f"device = {SMALL}", mistaken.replace(SMALL, link)))
        eventually(lambda: server.get("/c1/state")["problem"])
        self.simulate("ptc06?size=160x120", "--link", link)
        eventually(lambda: "no setting 'effect'" in server.get("/c1/state")["problem"])
        self.assertEqual(server.status("/c0/snapshot?fresh=1"), 200)


class Hangup(Case):
    def test_it_ends_a_command_unless_that_runs_under_nohup(self):
        server = self.serve(SMALL, wrapper=["nohup"])
        simulator = self.start("nohup", SERIALCAM, "simulate", "ptc06")
        simulator.await_output("/dev/pts")
        server.get("/snapshot")
        for program in server, simulator:
            program.process.send_signal(signal.SIGHUP)
        self.assertEqual(server.status("/snapshot?fresh=1"), 200)
        self.assertIsNone(simulator.process.poll())

        server = self.serve(SMALL, wrapper=["env", "--default-signal=HUP"])
        server.process.send_signal(signal.SIGHUP)
        self.assertEqual(server.process.wait(60), 0)


if __name__ == "__main__":
    main_side_by_side(4)
