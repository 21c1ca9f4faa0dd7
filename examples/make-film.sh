#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Makes a film of all the pictures that `serialcam capture` has saved, 25 to a second. It needs FFmpeg.
#   make-film.sh pictures year.mp4
# Gaps are skipped. Every picture is fitted into the size of the first.
set -eu
folder=${1-} film=${2:?usage: make-film.sh FOLDER FILM.mp4}
[ ! -e "$film" ] || { echo "$film exists. Choose another name." >&2 && exit 1; }

pictures() {
    find -H "$folder" -type f -name '????????T??????.???Z.jpg' -print0 | LC_ALL=C sort -z
}
first=$(pictures | head -z -n 1 | tr -d '\0')
[ -n "$first" ] || { echo "$folder holds no saved pictures." >&2 && exit 1; }
size=$(ffprobe -v error -f jpeg_pipe -show_entries stream=width,height -of csv=p=0 - <"$first" | tr , :)

fit="scale=$size:force_original_aspect_ratio=decrease:out_range=tv,pad=$size:-1:-1,format=yuv420p"
pictures | xargs -0 cat | ffmpeg -v error -f jpeg_pipe -framerate 25 -i - -vf "$fit" \
    -color_range tv -colorspace smpte170m -c:v libx264 "$film"
