#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Reads three pictures with OpenCV, and saves their edges as edges-N.png.

    opencv.py /dev/ttyUSB0
"""

import sys

import cv2


def main(device: str) -> int:
    # OpenCV wants BGR. With sync=false it gets each picture as soon as that has arrived.
    camera = cv2.VideoCapture(
        f'ptcsrc device="{device}" ! videoconvert ! video/x-raw,format=BGR ! appsink sync=false',
        cv2.CAP_GSTREAMER,
    )
    for number in range(3):
        arrived, picture = camera.read()
        if not arrived:
            print(f"No picture from {device}. 'serialcam probe' says why.", file=sys.stderr)
            return 1
        cv2.imwrite(f"edges-{number}.png", cv2.Canny(picture, 100, 200))
        print(f"edges-{number}.png: {picture.shape[1]}x{picture.shape[0]}")
    camera.release()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
