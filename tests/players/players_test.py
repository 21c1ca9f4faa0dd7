# SPDX-License-Identifier: LGPL-2.1-or-later
"""Crosses every output with every input and every reader, and compares each decoded frame with the
scene that the camera took.

    players_test.py [-k NAME | --part INDEX COUNT]

SERIALCAM_KEEP_FRAMES names a folder in which to save the frames that differ.
"""

import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy
from PIL import Image

import readers
from board import Board
from harness import Case, eventually, main
from inputs import INPUTS, RAW, SIZE, Picture, pixels_of, sized
from outputs import BROWSER, EVERYWHERE, OUTPUTS, Stream, from_manual, record, start

# In 255: over a whole frame, and over its worst square of 40 pixels. A wrong range of levels
# gives a mean of 7.
MOST_ERROR = 6
MOST_LOCAL_ERROR = 20
SECONDS_A_PICTURE = 0.25


def match(frame, pictures, looseness=1):
    """The index of the picture that `frame` shows. Fails if it shows none of them."""
    glimpse = frame.pixels[::8, ::8].astype(int)
    distances = [abs(glimpse - picture.scene[::8, ::8]).mean() for picture in pictures]
    index = int(numpy.argmin(distances))
    errors = abs(frame.pixels.astype(int) - pictures[index].scene)
    local = errors.reshape(SIZE[1] // 40, 40, SIZE[0] // 40, 40, 3).mean((1, 3, 4)).max()
    if errors.mean() > MOST_ERROR * looseness or local > MOST_LOCAL_ERROR * looseness:
        if folder := os.environ.get("SERIALCAM_KEEP_FRAMES"):
            both = numpy.hstack([frame.pixels, pictures[index].scene])
            Image.fromarray(both).save(Path(folder, f"{time.time_ns()}.png"))
        raise AssertionError(
            f"A frame is nearest to '{pictures[index].name}', and differs from it by"
            f" {errors.mean():.1f}, and by {local:.1f} in one place."
        )
    return index


def expect_all_shown(pictures, shown):
    missing = [picture.name for index, picture in enumerate(pictures) if index not in shown]
    assert not missing, f"These pictures never showed: {missing}"


def check_stream(reader, url, pictures):
    shown = set()
    deadline = time.monotonic() + 2 * readers.PATIENCE
    with closing(reader(url)) as frames:
        for frame in frames:
            shown.add(match(frame, pictures))
            if len(shown) == len(pictures) or time.monotonic() > deadline:
                break
    expect_all_shown(pictures, shown)


def check_film(reader, files, pictures, film, sent):
    parts = [list(reader(file)) for file in files]
    frames = [frame for part in parts for frame in part]
    shown = [match(frame, pictures) for frame in frames]
    expect_all_shown(pictures, shown)
    if film.rate:
        for part in parts:
            times = [frame.time for frame in part if frame.time is not None]
            ticks = numpy.diff(times) * film.rate
            assert numpy.allclose(ticks, ticks.round(), atol=0.02) and all(ticks > 0.9), times
        return
    # The picture by which the element finds the board is dropped if the pipeline starts slowly.
    taken = sent[shown[0]:][: len(pictures)]
    assert shown == [one.index for one in taken], shown
    if frames[0].time is not None:
        # One start of the film must put each request where the board knows that it was. The first
        # picture is older than the film.
        earliest = [one.ready_at - frame.time for one, frame in zip(taken, frames)][1:]
        latest = [one.begun_at - frame.time for one, frame in zip(taken, frames)][1:]
        assert max(earliest) < min(latest) + 0.03, (earliest, latest)


def failure_of(check, *arguments):
    try:
        check(*arguments)
    except AssertionError as failure:
        return str(failure)
    return None


def cross(output, input_name):
    """Returns a line for each reader in which something went wrong."""
    pictures = [one for one in INPUTS[input_name]() if one.is_common or not output.is_untouched]
    sent = [one.jpeg for one in pictures]
    # The other readers stand on FFmpeg, and some do not follow a change of size or of format.
    players = output.readers if input_name in ("colour", "grey") else EVERYWHERE
    with (
        tempfile.TemporaryDirectory() as folder,
        Board(sent, SECONDS_A_PICTURE, b"snap", RAW.get(input_name, ())) as board,
        output.targets(board, Path(folder)) as targets,
    ):
        if isinstance(output, Stream):
            found = [failure_of(check_stream, one, targets[0], pictures) for one in players]
        else:
            facts = (targets, pictures, output, board.sent)
            found = [failure_of(check_film, one, *facts) for one in players]
    return [f"in {one.__name__}: {failure}" for one, failure in zip(players, found) if failure]


class Outputs(Case):
    """Its tests are made below, one for each of OUTPUTS."""

    def check(self, output):
        if len(os.sched_getaffinity(0)) < 2:
            self.skipTest("x264 cuts a frame into slices only on more than one core.")
        with ThreadPoolExecutor(len(INPUTS)) as pool:
            found = dict(zip(INPUTS, pool.map(lambda name: cross(output, name), INPUTS)))
        lines = [f"{name}, {failure}" for name, failures in found.items() for failure in failures]
        self.assertFalse(lines, "\n" + "\n".join(lines))

    def test_each_h264_frame_is_one_slice(self):
        """A client can join between two slices of a key frame, and then shows half a picture."""
        streams = {name: one for name, one in OUTPUTS.items() if name.endswith("h264")}
        self.assertEqual(len(streams), 3)
        jpegs = [one.jpeg for one in INPUTS["colour"]()]
        for name, output in streams.items():
            with (
                Board(jpegs, SECONDS_A_PICTURE, b"snap") as board,
                output.targets(board, self.folder) as [url],
            ):
                options = "-nostdin -v error -rtsp_transport tcp -probesize 32"
                command = f"ffmpeg {options} -i {url} -frames 10 -c copy -f h264 -"
                data = subprocess.check_output(command.split(), timeout=readers.PATIENCE)
            slices = [unit for unit in data.split(b"\0\0\1")[1:] if unit[0] & 0x1F in (1, 5)]
            self.assertEqual(len(slices), 10, name)


for output_name, each in OUTPUTS.items():
    setattr(Outputs, f"test_{output_name}", lambda self, output=each: self.check(output))


class OneKindOfCamera(Case):
    """The recipes and the README's lines that take no other source than their own."""

    def setUp(self):
        super().setUp()
        self.picture = INPUTS["colour"]()[0]
        (self.folder / "scene.jpg").write_bytes(self.picture.jpeg)
        # Without the counter, a camera that sends one file over and over is a stuck one.
        self.ptc = "sim:ptc06?size=320x240&file=scene.jpg&counter=true"

    def frames(self, name, reader):
        return list(reader(str(self.folder / name)))

    def expect(self, name, players, picture, count, looseness=1):
        for reader in players:
            shown = [match(frame, [picture], looseness) for frame in self.frames(name, reader)]
            self.assertEqual(len(shown), count, reader.__name__)

    def picture_in(self, name):
        return Picture(name, pixels_of(Image.open(self.folder / name)), b"")

    def test_on_motion(self):
        command = f"examples/on-motion.sh seen device={self.ptc}&motion-every=300 num-buffers=1"
        record(command, self.folder)
        self.expect("seen/00000.jpg", EVERYWHERE, self.picture, 1)

    def test_two_cameras(self):
        recorder = start(f"examples/two-cameras.sh both.mp4 {self.ptc}&addresses=1,2", self.folder)
        self.addCleanup(recorder.stop)
        film = self.folder / "both.mp4"
        eventually(lambda: film.exists() and film.read_bytes().count(b"moof") >= 16)
        recorder.process.send_signal(signal.SIGINT)
        self.assertEqual(recorder.process.wait(120), 0, recorder.output())
        scene = Image.fromarray(self.picture.scene)
        black = numpy.zeros_like(self.picture.scene)
        # The cameras start and end on ticks of their own, and one that is missing shows as black.
        pairs = itertools.product([numpy.asarray(scene), black], repeat=2)
        views = [Picture("a pair", pixels_of(Image.fromarray(numpy.hstack(p))), b"") for p in pairs]
        for reader in BROWSER:
            shown = [match(frame, views) for frame in self.frames("both.mp4", reader)]
            self.assertGreaterEqual(shown.count(0), 2, reader.__name__)

    def test_readme_arducam_in_sepia(self):
        command = from_manual("README.md", "examples/record-mp4.sh mega.mp4")
        command = command.replace("sim:arducam-5mp", "sim:arducam-5mp?still=true")
        record(command, self.folder)
        source = command.split("mega.mp4")[1]
        record(f"gst-launch-1.0 {source} ! multifilesink location=%d.jpg", self.folder)
        # The simulated sensor's noise, which an encoder smooths away, has a mean of 4.
        self.expect("mega.mp4", BROWSER, self.picture_in("4.jpg"), 5, looseness=1.5)

    def test_a_camera_of_raw_greys_in_the_mp4_recipe(self):
        (self.folder / "scene.jpg").write_bytes(sized((640, 480))[0].jpeg)
        source = "legacycamsrc device=sim:dimera?file=scene.jpg auto-exposure=false num-buffers=3"
        record(f"gst-launch-1.0 {source} ! multifilesink location=%d.raw", self.folder)
        greys = Image.frombytes("L", (128, 96), (self.folder / "2.raw").read_bytes())
        record(f"examples/record-mp4.sh out.mp4 {source}", self.folder)
        self.expect("out.mp4", BROWSER, Picture("greys", pixels_of(greys), b""), 3)

    def test_readme_dimera_stored_pictures(self):
        [picture] = sized((640, 480))
        (self.folder / "scene.jpg").write_bytes(picture.jpeg)
        command = from_manual("README.md", "gst-launch-1.0 legacycamsrc")
        quick = "sim:dimera?file=scene.jpg&pictures=1 max-baud=460800"
        record(command.replace("sim:dimera", quick), self.folder)
        # The simulated sensor has a response curve of its own, and is exposed for a grey card.
        self.expect("picture-000.jpg", EVERYWHERE, picture, 1, looseness=2.5)
        self.expect("picture-000.jpg", EVERYWHERE, self.picture_in("picture-000.jpg"), 1)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--part"]:
        cases = (Outputs, OneKindOfCamera)
        names = [f"{one.__name__}.{name}" for one in cases for name in vars(one) if "test_" in name]
        sys.argv[1:] = names[int(sys.argv[2]):: int(sys.argv[3])]
    main()
