# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs a command on a mock machine: what /sys, /proc and /dev show of its adapters and its board.

    umockdev-wrapper mock_host.py FACT... -- COMMAND...

Each fact is one of these:

  driver=NAME:PORT    the pseudo-terminal PORT is a USB adapter with this kernel driver
  usb-port=VENDOR:PRODUCT:PORT
                      the pseudo-terminal PORT is a board's own USB port, with this id
  usb=VENDOR:PRODUCT  a USB device is plugged in, and has no port
  usb-with-port=...   the same, with a port
  running=NAME        a program is running
  board=NAME          the device tree names this chip
  spidev=BUS:NAME     /dev/spidevBUS.0 exists, on the SPI controller NAME
"""

import os
import subprocess
import sys
from pathlib import Path

import gi

gi.require_version("UMockdev", "1.0")
from gi.repository import UMockdev  # noqa: E402


def write(path: Path, text: str = "") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def link(path: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(os.path.relpath(target, path.parent))


def add_fact(root: Path, kind: str, value: str) -> None:
    first, _, second = value.partition(":")
    if kind == "driver":
        # The port is a real pseudo-terminal, so its ioctls go to the kernel and not to the mock.
        (root / "ioctl/_default").unlink(missing_ok=True)
        port = root / "sys/class/tty" / Path(second).name
        link(port / "device/driver", root / "sys/bus/usb-serial/drivers" / first)
    elif kind == "usb-port":
        product, _, path = second.partition(":")
        add_fact(root, "usb", f"{first}:{product}")
        (root / "ioctl/_default").unlink(missing_ok=True)
        port = root / "sys/class/tty" / Path(path).name
        link(port / "device", root / "sys/devices/usb1/1-1/1-1:1.0")
    elif kind in ("usb", "usb-with-port"):
        device = root / "sys/devices/usb1/1-1"
        write(device / "idVendor", first + "\n")
        write(device / "idProduct", second + "\n")
        link(root / "sys/bus/usb/devices/1-1", device)
        link(root / "sys/bus/usb/devices/1-1:1.0", device / "1-1:1.0")
        if kind == "usb-with-port":
            (device / "1-1:1.0/ttyUSB0").mkdir()
    elif kind == "running":
        # The list of processes is the real one, so this process takes the name.
        write(root / f"proc/{os.getpid()}/comm", value + "\n")
    elif kind == "board":
        write(root / "proc/device-tree/compatible", f"maker,board\0{value}\0")
    elif kind == "spidev":
        name = f"spidev{first}.0"
        write(root / "dev" / name)
        device = f"sys/devices/platform/{second}/spi_master/spi{first}/spi{first}.0/spidev/{name}"
        link(root / "sys/class/spidev" / name, root / device)
    else:
        sys.exit(f"There is no fact '{kind}'.")


def main(words: list[str]) -> int:
    testbed = UMockdev.Testbed.new()
    root = Path(testbed.get_root_dir())
    end = words.index("--")
    for fact in words[:end]:
        kind, _, value = fact.partition("=")
        add_fact(root, kind, value)
    environment = {**os.environ, "UMOCKDEV_DIR": str(root)}
    return subprocess.run(words[end + 1:], env=environment, check=False).returncode


sys.exit(main(sys.argv[1:]))
