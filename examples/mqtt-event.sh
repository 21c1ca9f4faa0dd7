#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# For --on-event: publishes each event to an MQTT broker as JSON, and each saved picture as a JPEG.
#   MQTT_OPTIONS='-h broker.local' serialcam capture /dev/ttyUSB0 pictures --on-event ./mqtt-event.sh
# It needs mosquitto_pub, which reads a user and a password from ~/.config/mosquitto_pub.
set -eu
topic=serialcam/$SERIALCAM_CAMERA

publish() {
    # shellcheck disable=SC2086 # The options are several words.
    mosquitto_pub ${MQTT_OPTIONS-} -q 1 "$@"
}
json_text() {
    printf '"%s"' "$(printf %s "$1" | tr '[:cntrl:]' ' ' | sed 's/["\\]/\\&/g')"
}

if [ "$SERIALCAM_EVENT" = saved ]; then
    publish -t "$topic/picture" --retain -f "$SERIALCAM_FILE"
fi
publish -t "$topic/event" -m "$(printf '{"event_type": "%s", "time": "%s", "file": %s, "reason": %s}' \
    "$SERIALCAM_EVENT" "$SERIALCAM_TIME" "$(json_text "$SERIALCAM_FILE")" "$(json_text "$SERIALCAM_REASON")")"
