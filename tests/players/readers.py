# SPDX-License-Identifier: LGPL-2.1-or-later
"""Other people's players. Each takes a path or a URL, and yields the frames that it decodes."""

import base64
import io
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import gi
import numpy
from PIL import Image

from browser import open_browser
from inputs import SIZE, pixels_of

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

WIDTH, HEIGHT = SIZE
# It only keeps a failure from hanging.
PATIENCE = 60


@dataclass
class Frame:
    pixels: numpy.ndarray
    # In seconds, from a reader that tells it.
    time: float | None = None


def is_url(target):
    return "://" in target


def shaped(data):
    return numpy.frombuffer(data, numpy.uint8).reshape(HEIGHT, WIDTH, 3)


def raw_frames(command):
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as player:
            try:
                while data := player.stdout.read(WIDTH * HEIGHT * 3):
                    yield shaped(data)
                status = player.wait()
            finally:
                player.kill()
        log.seek(0)
        assert status == 0, log.read().decode()


def times_in(film):
    command = "ffprobe -v error -show_entries frame=pts_time -of json".split()
    listing = subprocess.run([*command, film], capture_output=True, check=True).stdout
    return [float(frame["pts_time"]) for frame in json.loads(listing)["frames"]]


def ffmpeg(target):
    options = f"-timeout {PATIENCE * 10**6} -probesize 32" if is_url(target) else ""
    options += " -rtsp_transport tcp" if target.startswith("rtsp:") else ""
    output = f"-vsync passthrough -vf scale={WIDTH}:{HEIGHT} -pix_fmt rgb24 -f rawvideo -"
    command = ["ffmpeg", "-nostdin", *options.split(), "-i", target, *output.split()]
    times = iter([] if is_url(target) else times_in(target))
    for pixels in raw_frames(command):
        yield Frame(pixels, next(times, None))


def mpv(target):
    # mpv's own format filter misreads the levels of any grey JPEG.
    options = f"""--no-config --quiet --rtsp-transport=tcp --network-timeout={PATIENCE}
        --demuxer-lavf-probe-info=nostreams --vf=lavfi=[scale={WIDTH}:{HEIGHT},format=rgb24]
        --of=rawvideo --ovc=rawvideo --o=-"""
    for pixels in raw_frames(["mpv", *options.split(), target]):
        yield Frame(pixels)


def start_at_key_frame(_pipeline, _bin, element):
    """As FFmpeg does. Whoever joins a running stream lacks what its next frames refer to."""
    if element.find_property("wait-for-keyframe"):
        element.props.wait_for_keyframe = True


def gstreamer(target):
    Gst.init(None)
    source = f'filesrc location="{target}"'
    if target.startswith("rtsp:"):
        source = f"rtspsrc location={target} protocols=tcp latency=100"
    elif is_url(target):
        source = f"souphttpsrc location={target} ! multipartdemux"
    pipeline = Gst.parse_launch(
        f"""{source} ! decodebin ! videoconvert ! videoscale add-borders=false
        ! video/x-raw,format=RGB,width={WIDTH},height={HEIGHT}
        ! appsink name=sink sync=false max-buffers=100"""
    )
    pipeline.connect("deep-element-added", start_at_key_frame)
    sink = pipeline.get_by_name("sink")
    pipeline.set_state(Gst.State.PLAYING)
    try:
        waits = 0
        while not sink.props.eos:
            if sample := sink.emit("try-pull-sample", Gst.SECOND // 10):
                buffer = sample.get_buffer()
                yield Frame(shaped(buffer.extract_dup(0, buffer.get_size())), buffer.pts / 1e9)
            waits = 0 if sample else waits + 1
            error = pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR)
            assert not error, error.parse_error()
            assert waits < 10 * PATIENCE, "No frame came."
    finally:
        pipeline.set_state(Gst.State.NULL)


def opencv(target):
    capture = cv2.VideoCapture(target, cv2.CAP_FFMPEG)
    try:
        while (frame := capture.read()[1]) is not None:
            yield Frame(pixels_of(Image.fromarray(frame[:, :, ::-1])))
    finally:
        capture.release()


DRAW = f"""const draw = (shown) => {{
    const canvas = document.createElement('canvas');
    Object.assign(canvas, {{width: {WIDTH}, height: {HEIGHT}}});
    canvas.getContext('2d').drawImage(shown, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL();
}};"""
SEEK_THROUGH_FILM = DRAW + """const [data, times, done] = arguments;
const video = document.body.appendChild(document.createElement('video'));
const event = (name) => new Promise((resolve) => video.addEventListener(name, resolve));
video.onerror = () => done([]);
video.src = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))]));
event('loadeddata').then(async () => {
    const frames = [];
    for (const time of times) {
        // 'seeked' can come before the frame is shown. No new one is shown if it is there already.
        const shown = new Promise((resolve) => video.requestVideoFrameCallback(resolve));
        video.currentTime = time + 0.01;
        await event('seeked');
        await Promise.race([shown, new Promise((resolve) => setTimeout(resolve, 3000))]);
        frames.push(draw(video));
    }
    done(frames);
});"""
LOOK_AT_STREAM = DRAW + """const [url, done] = arguments;
window.watched ??= document.body.appendChild(Object.assign(new Image(), {src: url}));
setTimeout(() => done(watched.naturalWidth ? draw(watched) : null), 50);"""


def chromium(target):
    def frame_in(data_url):
        return Frame(pixels_of(Image.open(io.BytesIO(base64.b64decode(data_url.split(",")[1])))))

    with open_browser() as browser:
        browser.set_script_timeout(PATIENCE)
        if is_url(target):
            # Only the server's own pages may show its stream.
            browser.get(target.replace("/stream", "/state"))
            for _ in range(20 * PATIENCE):
                if shown := browser.execute_async_script(LOOK_AT_STREAM, target):
                    yield frame_in(shown)
        else:
            data = base64.b64encode(Path(target).read_bytes()).decode()
            shown = browser.execute_async_script(SEEK_THROUGH_FILM, data, times_in(target))
            yield from map(frame_in, shown)
