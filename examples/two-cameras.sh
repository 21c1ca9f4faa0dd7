#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Records the cameras at addresses 1 and 2 of one RS-485 bus side by side, until Ctrl-C.
#   two-cameras.sh both.mp4 /dev/ttyUSB0
set -eu
file=${1-} device=${2:?usage: two-cameras.sh FILE DEVICE}

# The cameras take turns on the line. At a fixed rate each source repeats its newest picture
# meanwhile. The compositor starts before their first pictures, so it is told its size.
size=video/x-raw,colorimetry=bt601,width=320,height=240,framerate=5/1
exec gst-launch-1.0 -e \
    compositor name=both background=black sink_1::xpos=320 \
    ! video/x-raw,format=I420,colorimetry=bt601,width=640,height=240,framerate=5/1 \
    ! x264enc tune=zerolatency ! mp4mux fragment-duration=500 \
    ! filesink buffer-mode=unbuffered o-sync=true location="$file" \
    ptcsrc device="$device" address=1 ! "$size" ! queue ! both.sink_0 \
    ptcsrc device="$device" address=2 ! "$size" ! queue ! both.sink_1
