#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Records into a new folder, starting another MP4 file every SECONDS, until Ctrl-C.
#   record-segments.sh segments 600 ptcsrc device=/dev/ttyUSB0
set -eu
folder=${1-} seconds=${2:?usage: record-segments.sh FOLDER SECONDS SOURCE...}
shift 2
mkdir "$folder"

# A file can only start at a key frame. The fixed rate puts one at every second, however slow the
# camera is, and keeps the files coming while it is unplugged.
exec gst-launch-1.0 -e "$@" ! videoconvert \
    ! video/x-raw,format=I420,colorimetry=bt601,framerate=5/1 ! keepsize \
    ! x264enc tune=zerolatency key-int-max=5 option-string=scenecut=0 \
    ! splitmuxsink location="$folder/%05d.mp4" max-size-time="${seconds}000000000" \
    muxer="mp4mux fragment-duration=500" sink="filesink buffer-mode=unbuffered o-sync=true"
