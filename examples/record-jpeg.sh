#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Stores the camera's JPEGs untouched in Matroska, each at the time of its exposure, until Ctrl-C.
#   record-jpeg.sh out.mkv ptcsrc device=/dev/ttyUSB0
set -eu
file=${1:?usage: record-jpeg.sh FILE SOURCE...}
shift

# matroskamux stops at a change of size. keepsize hides one from it, and leaves the JPEGs as they are.
exec gst-launch-1.0 -e "$@" ! queue ! image/jpeg ! keepsize ! matroskamux \
    ! filesink buffer-mode=unbuffered o-sync=true location="$file"
