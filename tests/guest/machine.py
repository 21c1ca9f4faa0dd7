#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""A QEMU guest with Debian's kernel and no network, which sees this machine's files read-only."""

import os
import re
import select
import shutil
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "build" / "guest"
MODULES = ["virtio_pci", "9pnet_virtio", "9p", "xhci_pci", "ftdi_sio"]
PATIENCE = 300

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in /modules/*; do insmod $module; done
options=trans=virtio,version=9p2000.L,msize=262144
mount -t 9p -o $options,ro,cache=loose host /host
mount -t 9p -o $options work /host{work}
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs run /host/run
exec </host/dev/ttyS0 >/host/dev/ttyS0 2>&1
stty -echo
echo ready
exec chroot /host /bin/busybox env PS1= PS2= PATH={build}/tools:/usr/sbin:/usr/bin:/bin /bin/sh +i
"""


def output_of(*command: str | Path, cwd: Path | None = None) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def unpacked_kernel() -> Path:
    """Downloads the kernel that packages.txt names, once. Returns its image."""
    if not (CACHE / "unpacked").exists():
        shutil.rmtree(CACHE, ignore_errors=True)
        CACHE.mkdir(parents=True)
        (meta,) = re.findall(r"^guest +(\S+)", (ROOT / "packages.txt").read_text(), re.M)
        package = re.findall(r"Depends: (linux-image\S+)", output_of("apt-cache", "depends", meta))
        output_of("apt-get", "download", "-qq", "-oAPT::Sandbox::User=root", package[0], cwd=CACHE)
        output_of("dpkg-deb", "--extract", next(CACHE.glob("*.deb")), CACHE)
        output_of("/usr/sbin/depmod", "-b", CACHE, next(CACHE.glob("lib/modules/*")).name)
        (CACHE / "unpacked").touch()
    return next(CACHE.glob("boot/vmlinuz-*"))


def make_initramfs(work: Path, version: str) -> Path:
    tree = work / "initramfs"
    for folder in "bin", "modules", "host":
        (tree / folder).mkdir(parents=True)
    shutil.copy("/bin/busybox", tree / "bin")
    plan = output_of("/usr/sbin/modprobe", "-d", CACHE, "-S", version, "-aD", *MODULES)
    for number, module in enumerate(dict.fromkeys(re.findall(r"insmod (\S+)", plan))):
        shutil.copy(module, tree / "modules" / f"{number:02}.ko")
    (tree / "init").write_text(INIT.format(work=work, build=ROOT / "build"))
    (tree / "init").chmod(0o755)
    output_of("sh", "-c", "find . | cpio --quiet -o -H newc >../initramfs.cpio", cwd=tree)
    return work / "initramfs.cpio"


class Machine:
    """Its shell is on ttyS0. `work` is writable, and has the same path on both sides."""

    def __init__(self, work: Path, kernel_options: str, devices: list[str]) -> None:
        kernel = unpacked_kernel()
        initramfs = make_initramfs(work, kernel.name.removeprefix("vmlinuz-"))
        share = "local,security_model=none,multidevs=remap"
        self.qemu = subprocess.Popen(
            ["qemu-system-x86_64", "-nodefaults", "-nic", "none", "-display", "none"]
            + ["-m", "512", "-no-reboot", "-kernel", str(kernel), "-initrd", str(initramfs)]
            + ["-append", f"quiet loglevel=0 panic=-1 {kernel_options}"]
            + ["-virtfs", f"{share},path=/,mount_tag=host,readonly=on"]
            + ["-virtfs", f"{share},path={work},mount_tag=work"]
            + ["-monitor", f"unix:{work}/monitor,server,nowait", "-D", f"{work}/trace"]
            + ["-serial", "stdio", *devices],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        try:
            self.read_until(r"ready\r?\n")
            self.monitor = socket.socket(socket.AF_UNIX)
            self.monitor.connect(f"{work}/monitor")
            self.run(f"cd {work}")
        except BaseException:
            self.qemu.kill()
            raise

    def read_until(self, pattern: str) -> str:
        assert self.qemu.stdout
        text = ""
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, text):
            left = max(deadline - time.monotonic(), 0)
            ready = select.select([self.qemu.stdout], [], [], left)[0]
            more = os.read(self.qemu.stdout.fileno(), 4096) if ready else b""
            if not more:
                raise TimeoutError(f"The guest has stopped. It said: {text}")
            text += more.decode(errors="replace")
        return text.replace("\r", "")

    def run(self, command: str) -> tuple[int, str]:
        """Returns the exit status and the output."""
        assert self.qemu.stdin
        self.qemu.stdin.write(f'{{ {command}\n}} </dev/null 2>&1; echo "=status $?="\n'.encode())
        self.qemu.stdin.flush()
        output, status = self.read_until(r"=status \d+=\r?\n").rsplit("=status ", 1)
        return int(status.split("=")[0]), output

    def tell_qemu(self, command: str) -> None:
        self.monitor.sendall(f"{command}\n".encode())
        time.sleep(0.5)

    def close(self) -> None:
        self.monitor.close()
        self.qemu.kill()
        self.qemu.communicate()
