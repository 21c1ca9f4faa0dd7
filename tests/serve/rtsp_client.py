# SPDX-License-Identifier: LGPL-2.1-or-later
"""An RTSP client that does only what a test tells it, one request at a time."""

import http.client
import socket


class RtspClient:
    def __init__(self, server, path="camera"):
        self.url = f"rtsp://127.0.0.1:{server.rtsp_port}/{path}"
        self.socket = server.connect(port=server.rtsp_port)
        self.answers = self.socket.makefile("rb")
        self.packets = socket.socket(type=socket.SOCK_DGRAM)
        self.packets.bind(("127.0.0.1", 0))
        self.packets.settimeout(60)
        self.session = ""

    def ask(self, method, suffix="", headers=""):
        """Returns the status, or None if the server has closed the connection."""
        try:
            self.socket.sendall(
                f"{method} {self.url}{suffix} RTSP/1.0\r\nCSeq: 1\r\n{self.session}{headers}\r\n"
                .encode())
            line = self.answers.readline()
        except ConnectionError:
            return None
        answer = http.client.parse_headers(self.answers) if line else {}
        self.answers.read(int(answer.get("Content-Length", 0)))
        if "Session" in answer:
            self.session = f"Session: {answer['Session'].split(';')[0]}\r\n"
        return int(line.split()[1]) if line else None

    def play(self):
        """Over UDP. Returns the statuses of its three requests."""
        port = self.packets.getsockname()[1]
        transport = f"Transport: RTP/AVP;unicast;client_port={port}-{port}\r\n"
        return [self.ask("DESCRIBE"), self.ask("SETUP", "/stream=0", transport), self.ask("PLAY")]

    def close(self):
        for part in self.answers, self.socket, self.packets:
            part.close()
