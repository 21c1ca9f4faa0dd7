#!/bin/sh
# Records H.264 in MP4 until Ctrl-C.
#   record-mp4.sh out.mp4 ptcsrc device=/dev/ttyUSB0
set -eu
file=${1:?usage: record-mp4.sh FILE SOURCE...}
shift

# -e turns Ctrl-C into an end of stream, at which mp4mux writes its index. Ordinary players need
# 4:2:0. Without zerolatency, x264enc holds dozens of pictures back.
exec gst-launch-1.0 -e "$@" ! videoconvert ! video/x-raw,format=I420 \
    ! x264enc tune=zerolatency ! mp4mux ! filesink location="$file"
