# SPDX-License-Identifier: LGPL-2.1-or-later
"""Wire recordings of many megabytes."""

import os
import subprocess

from harness import Case, main

MEGABYTE = 10**6
# Each records a few pictures. Small ones are the harder case, since they have more lines a byte.
SOURCES = [
    ("ptcsrc", "ptc06?size=160x120", "image/jpeg"),
    ("arducamsrc", "arducam-5mp?sdk=3", "image/jpeg,width=96"),
    ("arducamsrc", "arducam-5mp?bus=spi", "image/jpeg,width=320,height=240"),
    ("ov528src", "ucam-iii?syncs=6", "image/jpeg,width=160"),
    ("legacycamsrc", "dimera?pictures=0", "video/x-raw,width=64"),
    ("serialjpegsrc baud=115200", "jpeg-stream?size=160x120", "image/jpeg"),
]


class LargeRecordings(Case):
    def launch(self, source, caps, count):
        """Returns the pictures, and the most bytes of memory that the process had."""
        words = f"gst-launch-1.0 -q {source} num-buffers={count} ! {caps} ! multifilesink".split()
        with subprocess.Popen([*words, "location=%02d.out"], cwd=self.folder) as program:
            _, status, usage = os.wait4(program.pid, 0)
        self.assertEqual(status, 0, source)
        pictures = [(self.folder / f"{n:02}.out").read_bytes() for n in range(count)]
        return pictures, usage.ru_maxrss * 1024

    def record(self, element, model, caps, count):
        """Returns the pictures, and the time and the rest of each line but the closing one."""
        file = self.folder / "small.txt"
        file.unlink(missing_ok=True)
        pictures, _ = self.launch(f"{element} device=sim:{model} record=small.txt", caps, count)
        lines = [line.split(" ", 1) for line in file.read_text().splitlines()[1:-1]]
        return pictures, [(float(time), rest) for time, rest in lines]

    def write_large(self, opening, repeated, size):
        with open(self.folder / "large.txt", "w") as file:
            file.write("serialcam-recording 1\n")
            file.writelines(f"{time:.6f} {rest}\n" for time, rest in opening)
            start = opening[-1][0]
            while file.tell() < size:
                times = [start + time - repeated[0][0] for time, _ in repeated]
                file.writelines(f"{at:.6f} {rest}\n" for at, (_, rest) in zip(times, repeated))
                start = times[-1] + 0.001

    def test_one_takes_less_memory_than_twice_its_size(self):
        size = 60 * MEGABYTE
        ratios = {}
        for element, model, caps in SOURCES:
            pictures, lines = self.record(element, model, caps, 10)
            self.write_large(lines, lines[len(lines) * 3 // 4:], size)
            again, most = self.launch(f"{element} device=sim:replay?file=large.txt", caps, 2)
            self.assertEqual(again, pictures[:2], model)
            ratios[model] = round(most / size, 2)
        self.assertLess(max(ratios.values()), 2, ratios)

    def test_one_goes_on_with_its_next_connection_after_a_lost_link(self):
        element, model, caps = SOURCES[-1]
        before, first = self.record(element, model, caps, 2)
        after, second = self.record(element, model.replace("160x120", "128x96"), caps, 3)
        end = first[-1][0] + 0.2
        second = [(end + time, rest) for time, rest in second]
        self.write_large([*first, (end, "lost unplugged"), *second], second[2:], 237 * MEGABYTE)
        again, _ = self.launch(f"{element} device=sim:replay?file=large.txt", caps, 4)
        self.assertEqual(again, before + after[:2])


if __name__ == "__main__":
    main()
