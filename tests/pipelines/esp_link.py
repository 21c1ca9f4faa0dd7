# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs a command with a mock esp-link gateway on loopback, and prints what was done to the gateway.

    esp_link.py PORT COMMAND...

The gateway's serial port is PORT, at 115200 baud. ADDRESS in the command stands for its address.
"""

import os
import re
import select
import socket
import subprocess
import sys
import termios
from collections import Counter

BAUD = 115200
IAC, WILL, DO, DONT, COM_PORT = b"\xff", b"\xfb", b"\xfd", b"\xfe", b"\x2c"
SET_BAUD, SET_DATA_SIZE, SET_PARITY, SET_CONTROL, DTR_ON = 1, 2, 3, 5, b"\x08"
# The only Telnet commands that it knows. Any other goes to the serial port.
COMMAND = re.compile(rb"\xff\xfb(.)|\xff\xfa\x2c(.)(.*?)\xff\xf0", re.DOTALL)

counts: Counter[str] = Counter()


def obey(command: re.Match[bytes]) -> bytes:
    """Returns the answer."""
    option, request, value = command.groups()
    if option is not None:
        return IAC + (DO if option == COM_PORT else DONT) + option
    if request[0] == SET_BAUD and not any(value):
        return b"\xff\xfa\x2c" + bytes([SET_DATA_SIZE]) + BAUD.to_bytes(4, "big") + b"\xff\xf0"
    counts["flash writes"] += request[0] in (SET_BAUD, SET_DATA_SIZE, SET_PARITY)
    counts["resets"] += request[0] == SET_CONTROL and value == DTR_ON
    return b""


def serve(client: socket.socket, port: int) -> None:
    is_telnet = None
    while True:
        if client not in select.select([client, port], [], [])[0]:
            client.sendall(os.read(port, 4096))
            continue
        data = client.recv(4096)
        if not data:
            return
        if is_telnet is None:
            is_telnet = data.startswith((IAC + WILL, IAC + DO))
        if is_telnet:
            client.sendall(b"".join(obey(command) for command in COMMAND.finditer(data)))
            data = COMMAND.sub(b"", data)
        counts["bytes"] += os.write(port, data)


def main(path: str, *command: str) -> int:
    port = os.open(path, os.O_RDWR | os.O_NOCTTY)
    mode = termios.tcgetattr(port)
    mode[4] = mode[5] = termios.B115200
    termios.tcsetattr(port, termios.TCSANOW, mode)
    listener = socket.create_server(("127.0.0.1", 0))
    address = f"127.0.0.1:{listener.getsockname()[1]}"
    child = subprocess.Popen([word.replace("ADDRESS", address) for word in command])
    while child.poll() is None and counts["connections"] < 3:
        if select.select([listener], [], [], 0.05)[0]:
            counts["connections"] += 1
            try:
                with listener.accept()[0] as client:
                    serve(client, port)
            except ConnectionError:
                pass
    child.kill()
    names = "connections", "resets", "flash writes", "bytes"
    print(", ".join(f"{name} {counts[name]}" for name in names))
    return child.wait()


sys.exit(main(*sys.argv[1:]))
