# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs a command with an Arducam Mega on a mock /dev/spidev0.0, and prints what its ioctls were.

    umockdev-wrapper arducam_spidev.py JPEG LIMIT COMMAND...

The camera sends JPEG for every picture. The mock takes messages of up to LIMIT bytes, which it
tells in spidev's bufsiz unless LIMIT is negative. Its node is tagged for the device provider.
"""

import errno
import os
import struct
import subprocess
import sys
from pathlib import Path

import gi

gi.require_version("UMockdev", "1.0")
from gi.repository import UMockdev  # noqa: E402

READ_MODE, WRITE_MODE, ONE_MESSAGE = 0x80016B01, 0x40016B01, 0x40206B00


class Camera:
    """The registers of a first 5MP sensor that is never busy."""

    def __init__(self, picture: bytes) -> None:
        self.picture = picture
        self.registers = {0x40: 0x81, 0x44: 2}
        self.fifo = b""

    def exchange(self, sent: bytes) -> bytes:
        if sent[0] == 0x3C:
            count = len(sent) - 1
            data, self.fifo = self.fifo[:count], self.fifo[count:]
            return (b"\0" + data).ljust(len(sent), b"\0")
        if sent[0] < 0x80:
            return bytes([0, 0, self.registers.get(sent[0], 0)])
        self.registers[sent[0] - 0x80] = sent[1]
        if sent == b"\x84\x01":
            self.registers[0x44] = 2
        elif sent == b"\x84\x02":
            self.registers[0x44] = 6
            self.registers.update(enumerate(len(self.picture).to_bytes(3, "little"), 0x45))
            self.fifo = b"\0" + self.picture
        return bytes(2)


class Spidev:
    """The kernel's part. It starts in mode 3, as another program may leave it."""

    def __init__(self, camera: Camera, limit: int) -> None:
        self.camera = camera
        self.limit = limit
        self.mode = 3
        self.messages: list[tuple[int, int, int]] = []

    def handle(self, _handler: UMockdev.IoctlBase, client: UMockdev.IoctlClient) -> bool:
        request, error = client.get_request(), 0
        if request == READ_MODE:
            client.get_arg().resolve(0, 1).update(0, bytes([self.mode]))
        elif request == WRITE_MODE:
            self.mode = client.get_arg().resolve(0, 1).retrieve()[0]
        elif request == ONE_MESSAGE:
            error = self.transfer(client.get_arg().resolve(0, 32))
        else:
            error = errno.ENOTTY
        client.complete(-1 if error else 0, error)
        return True

    def transfer(self, message: UMockdev.IoctlData) -> int:
        length, rate = struct.unpack_from("II", bytes(message.retrieve()), 16)
        if length > self.limit:
            return errno.EMSGSIZE
        self.messages.append((self.mode, rate, length))
        sent = bytes(message.resolve(0, length).retrieve())
        message.resolve(8, length).update(0, self.camera.exchange(sent))
        return 0


def main(picture: str, limit: str, *command: str) -> int:
    testbed = UMockdev.Testbed.new()
    root = Path(testbed.get_root_dir())
    properties = ["DEVNAME", "/dev/spidev0.0", "GST_SERIALCAM", "1"]
    testbed.add_device("spidev", "spidev0.0", None, [], properties)
    (root / "dev").mkdir(exist_ok=True)
    (root / "dev/spidev0.0").touch()
    if int(limit) > 0:
        (root / "sys/module/spidev/parameters").mkdir(parents=True)
        (root / "sys/module/spidev/parameters/bufsiz").write_text(limit + "\n")
    spidev = Spidev(Camera(Path(picture).read_bytes()), abs(int(limit)))
    handler = UMockdev.IoctlBase()
    handler.connect("handle-ioctl", spidev.handle)
    testbed.attach_ioctl("/dev/spidev0.0", handler)
    environment = {**os.environ, "UMOCKDEV_DIR": str(root)}
    status = subprocess.run(command, env=environment, check=False).returncode
    print("modes and clocks:", sorted({message[:2] for message in spidev.messages}))
    print("longest message:", max((message[2] for message in spidev.messages), default=0))
    print("left in mode:", spidev.mode)
    return status


sys.exit(main(*sys.argv[1:]))
