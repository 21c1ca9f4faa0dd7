# SPDX-License-Identifier: LGPL-2.1-or-later
"""Real players, on a camera that needs 12 s for a picture. Each starts before the first picture."""

import os
import sys

from harness import SLOW, Case, main_side_by_side
from watching import HEIGHT, WIDTH, Truth, frames_from_files, frames_from_pipe

FFMPEG = "ffmpeg -v fatal"
TO_PIPE = f"""-vf scale={WIDTH}:{HEIGHT}:flags=area,format=gray -vsync passthrough -enc_time_base -1
    -threads 1 -flush_packets 1 -f rawvideo -"""
OPENCV = f"""
import cv2, sys
video = cv2.VideoCapture(sys.argv[1], cv2.CAP_FFMPEG)
while (frame := video.read()[1]) is not None:
    grey = cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
    sys.stdout.buffer.write(cv2.resize(grey, ({WIDTH}, {HEIGHT}), interpolation=cv2.INTER_AREA))
    sys.stdout.flush()
"""


class EachPictureShowsBeforeTheNextComes(Case):
    def setUp(self):
        super().setUp()
        self.server = self.serve(SLOW)
        self.truth = Truth(self.server)
        self.stream = self.server.url + "stream"
        self.rtsp = f"rtsp://127.0.0.1:{self.server.rtsp_port}/camera"

    def check(self, frames):
        delays = self.truth.delays(frames)
        print(self.id(), "delays:", delays)
        self.assertNotIn(None, delays)

    def test_ffmpeg_on_the_stream_with_home_assistants_patience(self):
        options = f"-rw_timeout 10000000 -use_wallclock_as_timestamps 1 -i {self.stream}"
        self.check(frames_from_pipe(self, *f"{FFMPEG} {options} {TO_PIPE}".split()))

    def test_ffmpeg_on_rtsp_with_frigates_patience(self):
        options = f"-rtsp_transport tcp -timeout 5000000 -i {self.rtsp}/h264"
        self.check(frames_from_pipe(self, *f"{FFMPEG} {options} {TO_PIPE}".split()))

    def test_opencv(self):
        self.check(frames_from_pipe(self, sys.executable, "-c", OPENCV, self.stream))

    def test_mpv_on_rtsp(self):
        self.start(*f"mpv --no-config --quiet --vo=image {self.rtsp}".split())
        self.check(frames_from_files(self.folder, "*.jpg"))

    def test_vlc(self):
        self.folder.chmod(0o777)
        options = f"""--ignore-config --intf dummy --vout dummy --no-dbus --no-audio
            --video-filter scene --scene-ratio 1 --scene-format png --scene-path {self.folder}
            --scene-width {WIDTH} --scene-height {HEIGHT}"""
        # VLC refuses to run as root.
        self.start("vlc", *options.split(), self.stream,
                   user="nobody" if os.geteuid() == 0 else None)
        self.check(frames_from_files(self.folder, "scene*.png"))


if __name__ == "__main__":
    main_side_by_side()
