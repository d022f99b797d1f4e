# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that writes an MP3 file to standard output as WAV of no stated length.

It is run by its path, and so starts without loading the package.
"""

import os
import re
import struct
import sys
from pathlib import Path

import soundfile

_FLOAT, _UNKNOWN_SIZE = 3, 0xFFFFFFFF


class _SequentialFile(soundfile.SoundFile):
    # soundfile otherwise seeks after every read, which makes the decoder lose its bit reservoir.
    def seekable(self) -> bool:
        return False


def main(path: str) -> int:
    """The exit status is 1 if the file is shorter than it says."""
    output, count = sys.stdout.buffer, 0
    with _SequentialFile(os.fsencode(path)) as file:
        rate, frame = file.samplerate, 4 * file.channels
        output.write(struct.pack("<4sI4s4sI", b"RIFF", _UNKNOWN_SIZE, b"WAVE", b"fmt ", 16))
        output.write(struct.pack("<HHIIHH", _FLOAT, file.channels, rate, rate * frame, frame, 32))
        output.write(struct.pack("<4sI", b"data", _UNKNOWN_SIZE))
        while len(frames := file.read(1 << 13, "float32")):
            output.write(frames.astype("<f4").tobytes())
            count += len(frames)
        return int(count < file.frames and _states_length(path))


def _states_length(path: str) -> bool:
    """With no Xing or Info frame, the length is only estimated from the file's size."""
    with Path(path).open("rb") as file:
        return bool(re.search(rb"(Xing|Info)\0\0\0", file.read(1 << 16)))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
