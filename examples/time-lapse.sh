#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Saves a JPEG into a new folder every SECONDS, until Ctrl-C. The line is idle in between.
#   time-lapse.sh lapse 60 ptcsrc device=/dev/ttyUSB0
# For a camera that is left alone, use `serialcam capture`: see docs/capture.md.
set -eu
folder=${1-} seconds=${2:?usage: time-lapse.sh FOLDER SECONDS SOURCE...}
shift 2
mkdir "$folder"

exec gst-launch-1.0 -e "$@" ! queue ! "image/jpeg,framerate=1/$seconds" \
    ! multifilesink location="$folder/%05d.jpg"
