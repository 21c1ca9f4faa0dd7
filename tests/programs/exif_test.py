# SPDX-License-Identifier: LGPL-2.1-or-later
"""The `exif` property, as exiftool and Pillow read it."""

import io
import subprocess
import time

from PIL import Image

from board import Board
from harness import SERIALCAM, SMALL, main_side_by_side
from saving import SavingCase, exif_time, tags_of, without_exif


class Exif(SavingCase):
    def launch(self, *source, zone="UTC"):
        """Returns the file of one picture."""
        self.finish(self.start(
            "env", f"TZ={zone}", "gst-launch-1.0", *source, "num-buffers=1", "!", "image/jpeg", "!",
            "filesink", "location=one.jpg"))
        return self.folder / "one.jpg"

    def board_jpeg(self, *tags):
        file = self.folder / "board.jpg"
        Image.new("RGB", (16, 12), "red").save(self.folder / "small.jpg")
        Image.effect_noise((96, 64), 60).convert("RGB").save(file)
        if tags:
            subprocess.run(["exiftool", "-q", *tags, file], cwd=self.folder, check=True)
        return file.read_bytes()

    def test_every_source_gives_valid_tags_and_the_true_time_in_any_zone(self):
        for element, model, make, name in [
            ("ptcsrc", "ptc1m3?size=160x120", "Putal", "PTC1M3"),
            ("arducamsrc", "arducam-5mp?bus=spi", "Arducam", "Arducam Mega 5MP"),
            ("ov528src", "ucam-iii", "4D Systems", "uCAM-III"),
            ("legacycamsrc", "dimera", "Relisys", "Dimera 3500"),
            ("serialjpegsrc", "jpeg-stream?size=96x64", "Unknown", "JPEG sender"),
            ("serialrawsrc framing=live-ov7670", "raw-stream?sender=live-ov7670&size=96x64",
             "Unknown", "LiveOV7670"),
        ]:
            began = time.time()
            [tags] = tags_of(
                self.launch(*element.split(), f"device=sim:{model}", "exif=true", zone="NST3:30"))
            self.assertEqual((tags["Validate"], tags["Make"], tags["Model"]), ("OK", make, name))
            self.assertEqual(tags["OffsetTimeOriginal"], "-03:30")
            self.assertTrue(began < exif_time(tags) < time.time(), tags)
            self.assertEqual(tags["ExifImageWidth"], tags["ImageWidth"])

    def test_the_picture_is_untouched_and_has_no_tags_unless_asked(self):
        jpeg = self.board_jpeg()
        with Board([jpeg], 0.2) as board:
            self.assertEqual(self.launch(*board.source).read_bytes(), jpeg)
            tagged = self.launch(*board.source, "exif=true").read_bytes()
        self.assertEqual(without_exif(tagged), jpeg)
        self.assertEqual(tagged[6:10], b"JFIF")
        self.assertEqual(Image.open(io.BytesIO(tagged)).getexif()[0x110], "JPEG sender")

    def test_a_boards_tags_and_thumbnail_stay(self):
        jpeg = self.board_jpeg(
            "-Make=Acme", "-GPSLatitude=12.5", "-ExifByteOrder=II", "-ThumbnailImage<=small.jpg")
        with Board([jpeg], 0.2) as board:
            file = self.launch(*board.source, "exif=true")
        [tags] = tags_of(file)
        self.assertEqual((tags["Make"], tags["Model"]), ("Acme", "JPEG sender"))
        self.assertIn("12 deg 30", tags["GPSLatitude"])
        self.assertAlmostEqual(exif_time(tags), time.time(), delta=100)
        self.assertIn((self.folder / "small.jpg").read_bytes(), file.read_bytes())
        self.assertEqual(without_exif(file.read_bytes()), without_exif(jpeg))

    def test_a_boards_own_time_stays(self):
        with Board([self.board_jpeg("-DateTimeOriginal=2001:02:03 04:05:06")], 0.2) as board:
            [tags] = tags_of(self.launch(*board.source, "exif=true"))
        self.assertEqual(tags["DateTimeOriginal"], "2001:02:03 04:05:06")
        self.assertNotIn("OffsetTimeOriginal", tags)

    def test_exif_that_cannot_be_read_is_left_as_it_is(self):
        plain = self.board_jpeg()
        jpeg = plain[:2] + b"\xff\xe1\x00\x10Exif\0\0nonsense" + plain[2:]
        with Board([jpeg], 0.2) as board:
            self.assertEqual(self.launch(*board.source, "exif=true").read_bytes(), jpeg)

    def test_snapshot_takes_it_and_a_stored_picture_claims_no_time(self):
        self.finish(self.start(SERIALCAM, "snapshot", SMALL, "a.jpg", "--set", "exif=true"))
        self.finish(self.start(
            SERIALCAM, "download", "sim:dimera?pictures=1", "--thumbnails", "--set", "exif=true"))
        live, stored = tags_of(self.folder / "a.jpg", self.folder / "thumbnail-000.jpg")
        self.assertAlmostEqual(exif_time(live), time.time(), delta=100)
        self.assertEqual((stored["Validate"], stored["Model"]), ("OK", "Dimera 3500"))
        self.assertNotIn("DateTimeOriginal", stored)


if __name__ == "__main__":
    main_side_by_side()
