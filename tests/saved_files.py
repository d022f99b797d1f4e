# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals, and the ways that other programs save them."""

import functools
import io
import shutil
import struct
import subprocess
import sys

import numpy as np
import pytest

from streams import power_db, run
from turboeq.band.survey import locate
from turboeq.dsp import PulseShaper, Upconverter
from turboeq.recordings import open_recording


@functools.cache
def modem_signal(rate=9600, centre=1800, audio=True, seconds=2, seed=0, rolloff=0.25):
    """8-PSK at 2400 Bd, with a root mean square of 0.2."""
    symbols = np.exp(0.25j * np.pi * np.random.default_rng(seed).integers(8, size=2400 * seconds))
    baseband = run(PulseShaper(2400, 4800, rolloff), 0.2 * symbols)
    return run(Upconverter(4800, rate, centre, audio=audio), baseband)


def sox(*arguments, stdin=None):
    if not shutil.which("sox"):
        pytest.skip("needs sox")
    command = ["sox", "-R", *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, check=True).stdout


def read(path, *, search=False, **options):
    """All the samples, and the recording. With `search`, its centre is looked for."""
    with open_recording(path, **options) as recording:
        if search:
            locate(recording)
        return np.concatenate([chunk.samples for chunk in recording], axis=-1), recording


def breaks(path):
    """Where the samples do not follow on, and how many are missing there."""
    with open_recording(path) as recording:
        return [(chunk.start, chunk.missing) for chunk in recording if chunk.discontinuity]


def error_db(samples, expected):
    assert samples.shape == expected.shape
    return power_db(samples - expected) - power_db(expected)


def pcm(samples):
    return np.rint(np.ascontiguousarray(samples).view(np.float32) * 32768).astype("<i2").tobytes()


def riff_chunk(name, content, size=None):
    stated = len(content) if size is None else size
    return struct.pack("<4sI", name, stated) + content + b"\0" * (len(content) % 2)


def wav_bytes(rate, channels, *chunks):
    layout = struct.pack("<HHIIHH", 1, channels, rate, 2 * channels * rate, 2 * channels, 16)
    return riff_chunk(b"RIFF", b"WAVE" + riff_chunk(b"fmt ", layout) + b"".join(chunks))


class _Pipe(io.RawIOBase):
    def __init__(self, content):
        self._content = io.BytesIO(content)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self._content.readinto(memoryview(buffer)[:1001])


def pipe_in(monkeypatch, content):
    """Make standard input a pipe that gives `content` in pieces of an odd size."""
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(_Pipe(content))))
