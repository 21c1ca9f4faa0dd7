# SPDX-License-Identifier: LGPL-2.1-or-later
"""Every way in which pictures leave the product. A new one joins by a line in OUTPUTS."""

import re
import shlex
import signal
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import readers
from harness import BUILD, ROOT, Program, Server, eventually

EVERYWHERE = [readers.ffmpeg, readers.gstreamer]
DESKTOP = [*EVERYWHERE, readers.opencv, readers.mpv]
BROWSER = [*DESKTOP, readers.chromium]
# In a command, it stands for the source element and its properties.
SOURCE = "ptcsrc device=/dev/ttyUSB0"
FIRST_CLIENT = "gst-launch-1.0 -v rtspsrc protocols=tcp latency=100"


def from_manual(page, start):
    """The command or the launch line in `page` that begins with `start`, as one line."""
    text = (ROOT / page).read_text()
    found = re.search(rf"^{re.escape(start)}.*(\n +!.*)*", text, re.M)
    assert found, f"{page} has no line that begins with {start}"
    return found[0].replace("\\\n", " ").replace("\n", " ")


def start(command, folder, source=()):
    words = shlex.split(command.replace(SOURCE, shlex.join(source)))
    if words[0].startswith("examples/"):
        words[0] = str(ROOT / words[0])
    return Program(*words, cwd=folder)


def finish(program):
    try:
        assert program.process.wait(120) == 0, program.output()
    finally:
        program.stop()
    assert "WARNING" not in program.output(), program.output()


def record(command, folder):
    finish(start(command, folder))


@dataclass
class Film:
    """A command that writes `files` into the present folder, and then another that may use them."""

    command: str
    files: str
    readers: list
    is_untouched: bool = False
    # Frames a second. Without it, the film has each picture once, at its own time.
    rate: int | None = None
    then: str | None = None

    @contextmanager
    def targets(self, board, folder):
        count = len(board.jpegs)
        if self.rate:
            recorder = start(self.command, folder, board.source)
            # On a busy machine a picture can miss its tick, so each gets a second turn.
            eventually(lambda: len(board.sent) > 2 * count + 1 or recorder.process.poll(), 300)
            recorder.process.send_signal(signal.SIGINT)
        else:
            recorder = start(self.command, folder, [*board.source, f"num-buffers={count}"])
        finish(recorder)
        if self.then:
            record(self.then, folder)
        yield sorted(map(str, folder.glob(self.files)))


@dataclass
class Stream:
    """`serve` starts a server for a board, and returns it with the URL."""

    serve: object
    readers: list
    is_untouched: bool = False

    @contextmanager
    def targets(self, board, folder):
        with ExitStack() as running:
            server, url = self.serve(board)
            running.callback(server.stop)
            if url.startswith("rtsp:"):
                # A first client stays throughout, so the readers join a stream that is running.
                first = start(f"{FIRST_CLIENT} location={url} ! fakesink silent=false", folder)
                running.callback(first.stop)
                first.await_output("chain")
            yield [url]


def serialcam(path):
    def serve(board):
        flags = [word for one in board.properties for word in ("--set", one)]
        server = Server(board.path, *flags)
        rtsp_url = f"rtsp://127.0.0.1:{server.rtsp_port}/"
        return server, (rtsp_url if path.startswith("camera") else server.url) + path

    return serve


def rtsp_program(*words):
    server = Program(*map(str, words))
    return server, server.await_output(r"rtsp://\S+(?=\n)")[0]


def example(*flags):
    program = BUILD / "examples/rtsp-server"
    return lambda board: rtsp_program(program, "--port=0", *flags, *board.source)


def launch_line(caps):
    def serve(board):
        line = from_manual("docs/use-from-a-program.md", f"( {SOURCE} ! {caps}")
        script = Path(__file__).with_name("launch_server.py")
        return rtsp_program(sys.executable, script, line.replace(SOURCE, " ".join(board.source)))

    return serve


README_FILM = from_manual("README.md", f"gst-launch-1.0 -e {SOURCE}")
TIME_LAPSE = f"examples/time-lapse.sh lapse 1 {SOURCE}"
LAPSE_FILM = from_manual("docs/record.md", "gst-launch-1.0 multifilesrc location=lapse/")

OUTPUTS = {
    "readme_film": Film(README_FILM, "out.mp4", BROWSER),
    "record_mp4": Film(f"examples/record-mp4.sh out.mp4 {SOURCE}", "out.mp4", BROWSER),
    "record_segments": Film(f"examples/record-segments.sh in 2 {SOURCE}", "in/*", DESKTOP, rate=5),
    "record_jpeg": Film(f"examples/record-jpeg.sh out.mkv {SOURCE}", "out.mkv", DESKTOP, True),
    "time_lapse": Film(TIME_LAPSE, "lapse/*", EVERYWHERE, True, rate=1),
    "time_lapse_film": Film(TIME_LAPSE, "lapse.mp4", BROWSER, True, rate=25, then=LAPSE_FILM),
    "serve_stream": Stream(serialcam("stream"), BROWSER, True),
    "serve_rtsp_jpeg": Stream(serialcam("camera"), DESKTOP),
    "serve_rtsp_h264": Stream(serialcam("camera/h264"), DESKTOP),
    "example_rtsp_jpeg": Stream(example(), DESKTOP),
    "example_rtsp_h264": Stream(example("--h264"), DESKTOP),
    "launch_line_jpeg": Stream(launch_line("image/jpeg"), DESKTOP),
    "launch_line_h264": Stream(launch_line("videoconvert"), DESKTOP),
}
