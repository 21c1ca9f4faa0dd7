#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Saves a JPEG into a new folder whenever a PTC or VC0706 camera sees motion, until Ctrl-C.
#   on-motion.sh visitors device=/dev/ttyUSB0
set -eu
folder=${1:?usage: on-motion.sh FOLDER PROPERTY=VALUE...}
shift
mkdir "$folder"

# With async=false, the pipeline starts without waiting for a first picture.
exec gst-launch-1.0 -e ptcsrc capture-mode=motion "$@" \
    ! multifilesink async=false location="$folder/%05d.jpg"
