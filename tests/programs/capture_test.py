# SPDX-License-Identifier: LGPL-2.1-or-later
"""`serialcam capture` as a real process: its pictures, its disk and its refusals."""

import io
import os
import random
import re
import signal
import subprocess
import time
from pathlib import Path

from PIL import Image

from board import Board
from harness import BUILD, ROOT, SMALL, eventually, main_side_by_side
from saving import NAME, SavingCase, exif_time, pictures, tags_of, time_of, without_exif
from watching import difference, thumbnail

QUICK = ["sim:ptc1m3?size=160x120&baud=921600&delays=false", "--type", "ptc", "--baud", "921600"]
ASKED_BOARD = ["--type", "serialjpeg", "--baud", "115200", "--set", "request=go"]


def plain_jpeg(grey, size=(96, 64)):
    file = io.BytesIO()
    Image.new("RGB", size, (grey,) * 3).save(file, "JPEG")
    return file.getvalue()


class Pictures(SavingCase):
    def test_each_slot_gets_the_picture_of_its_time_and_no_other_is_taken(self):
        jpegs = [plain_jpeg(10 * number) for number in range(20)]
        with Board(jpegs, 0.1, request=b"go") as board:
            log = self.finish(self.capture(
                board.path, "out", *ASKED_BOARD, "--every", "4 s", "--count", "3"))
            for_slots = board.sent[1:]  # The first picture tells the driver the size.
        files = pictures(self.out)
        slots = [time_of(file) // 4 for file in files]
        self.assertEqual(slots, [slots[0] + n for n in range(3)], log)
        for file, tags, sent in zip(files, tags_of(*files), for_slots, strict=True):
            self.assertRegex(str(file.relative_to(self.out)), NAME)
            self.assertEqual(without_exif(file.read_bytes()), jpegs[sent.index])
            self.assertEqual(tags["Validate"], "OK")
            self.assertEqual(exif_time(tags), time_of(file))
            self.assertAlmostEqual(time_of(file), sent.begun_at, delta=1)
        self.assertNotIn("warning", log)

    def test_every_source_is_saved(self):
        models = ["ptc06?size=160x120", "arducam-5mp", "arducam-3mp?bus=spi", "ucam-iii", "dimera",
                  "jpeg-stream?size=96x64",
                  "raw-stream?size=96x64\nwidth = 96\nheight = 64\npixel-format = rgb565-be"]
        (self.folder / "c").write_text(
            "every = 2s\ncount = 1\n[desk]\ndevice = sim:dc190\n"
            + "".join(f"[c{n}]\ndevice = sim:{model}\n" for n, model in enumerate(models)))
        self.finish(self.capture("--config", "c", "out"))
        files = [file for index in range(len(models)) for file in pictures(self.out / f"c{index}")]
        self.assertEqual([tags["Validate"] for tags in tags_of(*files)], ["OK"] * len(models))
        self.assertEqual(
            Image.open(files[4]).size, (640, 480), "That is not a Dimera's photograph.")

    def test_a_bus_takes_turns_and_a_size_writes_no_flash(self):
        bus = self.simulate("ptc06?addresses=1,2&size=320x240")
        (self.folder / "c").write_text("".join(
            f"[c{n}]\ndevice = {bus.path}\naddress = {n}\nsize = 160x120\nsave = {n}\nevery = 4s\n"
            for n in (1, 2)) + "[idle]\ndevice = /no/such/port\n")
        self.finish(self.capture("--config", "c", "--count", "2"))
        for name in "12":
            self.assertEqual([Image.open(file).size for file in pictures(self.folder / name)],
                             [(160, 120)] * 2)
        self.assertEqual(bus.times_of("(?:collision|flash-write)"), [])

    def test_an_outage_is_a_gap_for_each_slot_and_never_a_repeat(self):
        camera = self.simulate("ptc06?size=160x120", "--link", self.folder / "port")
        capture = self.capture("./port", "out", "--every", "3s", "--on-event", self.event_logger())
        self.await_pictures(2)
        camera.stop()
        eventually(lambda: capture.output().count("gap at") >= 2)
        self.simulate("ptc06?size=160x120&seed=2", "--link", self.folder / "port")
        self.await_more(2)
        self.assertEqual(capture.stop(), 0)
        files = pictures(self.out)
        gaps = [time_of(Path(re.sub("[-:]", "", gap) + ".jpg"))
                for gap in re.findall(r"gap at (\S+Z): .*port", capture.output())]
        slots = sorted(int(at // 3) for at in [*map(time_of, files), *gaps])
        self.assertEqual(slots, list(range(slots[0], slots[-1] + 1)), capture.output())
        for earlier, later in zip(files, files[1:]):
            self.assertNotEqual(
                without_exif(earlier.read_bytes()), without_exif(later.read_bytes()))
        self.assertEqual([event[0] for event in self.events("lost", "back")], ["lost", "back"])

    def test_slots_that_a_slow_camera_misses_are_logged_up_to_the_stop(self):
        capture = self.capture("sim:vc0706", "out", "--every", "1s")
        first = capture.await_output(r"due at (\S+Z)")[1]
        time.sleep(4)
        self.assertEqual(capture.stop(), 0)
        self.assertIn(f"gap at {first}: No new picture came in time", capture.output())

    def test_a_damaged_picture_is_tried_again_in_its_slot(self):
        good = plain_jpeg(100)
        with Board([good, good[:300] + good[-2:]], 0.05, request=b"go") as board:
            log = self.finish(self.capture(
                board.path, "out", *ASKED_BOARD, "--every", "10s", "--count", "2"))
        self.assertEqual(
            [without_exif(file.read_bytes()) for file in pictures(self.out)], [good] * 2)
        self.assertIn(1, [sent.index for sent in board.sent])
        self.assertNotIn("gap", log)

    def test_motion_and_triggers_save_each_picture(self):
        self.finish(self.capture(SMALL, "seen", "--set", "capture-mode=motion", "--count", "2"))
        first, second = map(thumbnail, pictures(self.folder / "seen"))
        self.assertGreater(difference(first, second), 20)

        capture = self.capture(SMALL, "out", "--set", "capture-mode=trigger", "--count", "2")
        capture.await_output("Saving each picture")
        for count in 1, 2:
            time.sleep(1)
            asked_at = time.time()
            capture.process.send_signal(signal.SIGUSR1)
            self.assertGreater(time_of(self.await_pictures(count)[count - 1]), asked_at - 0.001)
        self.finish(capture)

    def test_the_film_has_every_picture_through_gaps_and_a_change_of_size(self):
        greys = {"2026-01-01/20260101T101000.000Z": 40, "2026-01-01/20260101T235000.042Z": 90,
                 "2026-03-09/20260309T000000.000Z": 140, "2027-01-01/20270101T000000.000Z": 190}
        for index, (name, grey) in enumerate(greys.items()):
            file = self.folder / "my [100%] pictures" / f"{name}.jpg"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(plain_jpeg(grey, (320, 180) if index == 2 else (160, 120)))
        command = [ROOT / "examples/make-film.sh", "my [100%] pictures", "film.mp4"]
        self.finish(self.start(*command))
        frames = subprocess.check_output(
            "ffmpeg -v error -i film.mp4 -vf crop=8:8,scale=1:1,format=gray -f rawvideo -".split(),
            cwd=self.folder)
        for shown, grey in zip(frames, greys.values(), strict=True):
            self.assertAlmostEqual(shown, grey, delta=3)
        self.assertIn("exists", self.finish(self.start(*command), 1))


class Disk(SavingCase):
    def test_a_hundred_kills_leave_no_broken_file(self):
        chance = random.Random(1)
        for _ in range(100):
            capture = self.capture(*QUICK, "out")
            capture.await_output("saved: ")
            time.sleep(chance.uniform(0, 0.06))
            capture.process.kill()
            capture.process.wait()
        files = [file for file in self.out.rglob("*") if file.is_file()]
        self.assertGreaterEqual(len(files), 100)
        for file, tags in zip(files, tags_of(*files), strict=True):
            self.assertRegex(str(file.relative_to(self.out)), NAME)
            self.assertEqual(tags["Validate"], "OK")
            done = subprocess.run(["djpeg", "-strict", file], capture_output=True)
            self.assertEqual((done.returncode, done.stderr), (0, b""))

    def test_a_restart_carries_on_and_keeps_within_the_limit(self):
        self.finish(self.capture(*QUICK, "out", "--count", "12"))
        before = pictures(self.out)
        time.sleep(2)
        log = self.finish(self.capture(
            *QUICK, "out", "--every", "1s", "--count", "2", "--keep", "30d", "--keep", "40 KB"))
        after = pictures(self.out)
        self.assertEqual(after[:-2], before[len(before) + 2 - len(after):])
        self.assertIn(sum(file.stat().st_size for file in after), range(33000, 40001))
        self.assertEqual(len(re.findall("gap .* to this start", log)), 1)

    def test_a_cameras_own_folder_is_made_again_and_the_users_is_not(self):
        (self.folder / "c").write_text(f"save = out\nevery = 1s\n[gate]\ndevice = {SMALL}\n")
        capture = self.capture("--config", "c")
        self.await_pictures(1, self.out / "gate")
        (self.out / "gate").rename(self.folder / "old")
        self.await_pictures(1, self.out / "gate")
        self.out.rename(self.folder / "away")
        capture.await_output("disk-full: .*make the folder again")
        self.assertFalse(self.out.exists())

    def test_a_full_disk_and_a_missing_mount_are_one_warning_each(self):
        if subprocess.run("unshare -rm mount -t tmpfs none /tmp".split()).returncode != 0:
            self.skipTest("A process may not mount a disk of its own here.")
        (self.folder / "disk").mkdir()
        mount = "mount -t tmpfs -o size=1m none disk"
        capture = self.capture(
            *QUICK, "disk", "--every", "0.5s", "--on-event", self.event_logger(),
            wrapper=["unshare", "-rm", "sh", "-c", f'{mount} && exec "$@"', "-"])

        def inside(command):
            subprocess.run(["nsenter", "-U", "-m", "-t", str(capture.process.pid),
                            "--preserve-credentials", "sh", "-c", f"cd {self.folder}; {command}"],
                           check=True)

        for count, (harm, cause, cure) in enumerate([
            ("! cat /dev/zero >disk/filler 2>&-", "No space left", "rm disk/filler"),
            ("umount -l disk", "nothing is mounted", mount),
        ], 1):
            capture.await_output(r"saved: .*\n\Z")
            inside(harm)
            eventually(lambda: len(self.events("disk-full")) == count)
            self.assertIn(cause, self.events("disk-full")[-1][4])
            time.sleep(2)
            inside(cure)
            eventually(lambda: capture.output().count("Saving works again") == count)
        self.assertEqual(capture.output().count("disk-full"), 2, capture.output())
        self.assertEqual(list((self.folder / "disk").iterdir()), [])

    def test_a_disk_that_hangs_holds_up_no_camera_and_loses_no_picture(self):
        (self.folder / "slow.c").write_text(
            "#include <unistd.h>\n"
            'int fsync(int file) { while (!access("hang", F_OK)) usleep(10000); return 0; }\n')
        subprocess.run("cc -shared -fPIC -o slow.so slow.c".split(), cwd=self.folder, check=True)
        camera = self.simulate("ptc06?size=160x120")
        capture = self.capture(camera.path, "out", "--every", "2s",
                               wrapper=["env", f"LD_PRELOAD={self.folder}/slow.so"])
        self.await_pictures(1)
        (self.folder / "hang").touch()
        before = len(camera.times_of("exposure"))
        eventually(lambda: len(camera.times_of("exposure")) > before + 3)
        (self.folder / "hang").unlink()
        slots = [time_of(file) // 2 for file in self.await_pictures(5)[:5]]
        self.assertEqual(slots, [slots[0] + n for n in range(5)])

        (self.folder / "hang").touch()
        before = len(camera.times_of("exposure"))
        eventually(lambda: len(camera.times_of("exposure")) > before + 1)
        self.assertEqual(capture.stop(), 0)
        self.assertIn("The disk had not taken the pictures", capture.output())

    def test_jumps_of_the_clock_lose_no_picture(self):
        capture = self.capture(*QUICK, "out", "--every", "1s", "--keep", "1d",
                               wrapper=self.set_clock("+0"))
        for offset in "+365d", "-3650d", "+0", "+0":
            self.await_more(2)
            self.set_clock(offset)
        self.assertEqual(capture.stop(), 0)
        saved = sorted(map(Path, re.findall(r"saved: (.*)", capture.output())))
        self.assertEqual(pictures(self.out), saved)
        self.assertEqual(len({file.name[:4] for file in saved}), 3)
        self.assertEqual(capture.output().count("The clock has jumped"), 3, capture.output())


class BadInput(SavingCase):
    def test_is_refused_at_the_start_by_name(self):
        (self.folder / "file").touch()
        (self.folder / "same").write_text(
            f"[a]\ndevice = {SMALL}\nsave = x\n[b]\ndevice = {SMALL}\nsave = ./x/\n")
        (self.folder / "none").write_text(f"[a]\ndevice = {SMALL}\n")
        (self.folder / "typo").write_text(f"[a]\ndevice = {SMALL}\nsave = x\nkeep = 20\n")
        for words, cause in [
            ("out --every 0", "every cannot be '0'"),
            ("out --every 10M", "such as 30s, 10m"),
            ("out --every 10 min", "every cannot be '10'"),
            ("out --keep 20", "keep cannot be '20'. It takes a size such as 500M"),
            ("out --keep 20 GB", "keep cannot be '20'"),
            ("out --keep 500m", "M for megabytes"),
            ("out --count 0", "count cannot be '0'"),
            ("file/out", "file/out: Not a directory"),
            ("/proc", "Cannot save in /proc"),
            ("out --on-event ./missing", "on-event: './missing' is no program"),
            ("out --power-command ./file", "power-command: './file' is no program"),
            ("", "Usage: serialcam capture DEVICE FOLDER"),
        ]:
            self.assertIn(cause, self.finish(self.capture(SMALL, *words.split()), 2))
        self.assertFalse(self.out.exists())
        for words, cause in [
            ("--config same", "a and b both save in"),
            ("--config none", "No camera has a folder"),
            ("--config typo", "typo, line 4: keep cannot be"),
            ("sim:dc190 out", "sends no pictures"),
            ("sim:dimera out --set mode=stored", "serialcam download"),
        ]:
            self.assertIn(cause, self.finish(self.capture(*words.split()), 2))
        self.assertIn("/no/port", self.finish(self.capture("/no/port", "out"), 1))

    def test_it_needs_none_of_the_servers_libraries(self):
        capture = self.capture(*QUICK, "out", "--every", "1s")
        self.await_pictures(1)
        self.assertEqual(os.readlink(f"/proc/{capture.process.pid}/exe"),
                         str(BUILD.resolve() / "tools/capture/serialcam-capture"))
        mapped = Path(f"/proc/{capture.process.pid}/maps").read_text()
        self.assertEqual(
            set(re.findall("libsoup|libjson-glib|libgstrtsp|libexif", mapped)), {"libexif"})


if __name__ == "__main__":
    main_side_by_side(at_once=6)
