#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Records H.264 in MP4 until Ctrl-C.
#   record-mp4.sh out.mp4 ptcsrc device=/dev/ttyUSB0
set -eu
file=${1:?usage: record-mp4.sh FILE SOURCE...}
shift

# -e turns Ctrl-C into an end of stream. Players agree on the colours of 4:2:0 with bt601's levels,
# and an MP4 has one size. x264enc holds dozens of pictures back without zerolatency, and one unless
# it is told a rate; the timestamps stay as they are. Fragments that go straight to the disk keep
# the film through a kill or a power cut.
exec gst-launch-1.0 -e "$@" ! videoconvert ! video/x-raw,format=I420,colorimetry=bt601 ! keepsize \
    ! capssetter caps=video/x-raw,framerate=1/1 ! x264enc tune=zerolatency pass=qual \
    ! mp4mux fragment-duration=500 \
    ! filesink buffer-mode=unbuffered o-sync=true location="$file"
