# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's KiwiSDR commands, with a stand-in for kiwirecorder. No receiver is contacted."""

import io
import re
import shlex
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

import turboeq
from saved_files import pcm
from turboeq.cli.main import main

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "radios.md").read_text()
COMMANDS = re.findall(r"^kiwirecorder\.py (.*?)\|\s+turboeq (.*?)$", PAGE, re.MULTILINE | re.DOTALL)
# The search looks 2 s ahead, so the shortest bursts come out later after their end than these.
MESSAGES = 18 * b"first message\n", 18 * b"second message\n"
CARRIER_KHZ = 14100
# A KiwiSDR's rate is a little off its nominal 12000, and the header holds it rounded.
RATE = 11998.87


class Kiwirecorder(io.RawIOBase):
    """What kiwirecorder.py 1.8 writes with --nc: blocks of 512 little-endian 16-bit samples.

    With --nc-wav a header comes first, which gives the file's length as 0x7ffffff0.
    `before_block(seconds)` is called whenever the reader has used up a block.
    """

    def __init__(self, words, before_block):
        def option(flag, default=None):
            return words[words.index(flag) + 1] if flag in words else default

        is_iq = option("-m") == "iq"
        assert "--nc" in words and (is_iq or "--ncomp" in words), "ADPCM would add noise"
        centre = 1000 * (CARRIER_KHZ - float(option("-f")))
        signal, self.ends = air(centre, is_iq)
        low, high = (-5000, 5000) if is_iq else (300, 2700)
        low, high = float(option("-L", low)), float(option("-H", high))
        assert low < centre - 1500 and centre + 1500 < high, "the passband cuts the signal"
        frequencies = np.fft.fftfreq(len(signal), 1 / RATE)
        signal = np.fft.ifft(np.fft.fft(signal) * ((frequencies > low) & (frequencies < high)))
        data = pcm(signal.astype("c8") if is_iq else signal.real.astype("f4"))
        frame = 4 if is_iq else 2
        self._blocks = [data[at : at + 512 * frame] for at in range(0, len(data), 512 * frame)]
        if "--nc-wav" in words:
            rate = round(RATE)
            header = struct.pack("<4sI4s4sI", b"RIFF", 0x7FFFFFF0 - 8, b"WAVE", b"fmt ", 16)
            header += struct.pack("<HHIIHH", 1, frame // 2, rate, rate * frame, frame, 16)
            self._blocks[0] = (
                header + struct.pack("<4sI", b"data", 0x7FFFFFF0 - 44) + self._blocks[0]
            )
        self._count, self._before_block = 0, before_block

    def readable(self):
        return True

    def readinto(self, buffer):
        self._before_block(self._count * 512 / RATE)
        block = b"".join(self._blocks[self._count : self._count + 1])
        buffer[: len(block)] = block
        self._count += 1
        return len(block)


def air(centre, is_iq):
    """Noise from long before the first message, and the time at which each message ends."""
    parts, ends = [np.zeros(round((5.2 if is_iq else 1) * RATE))], []
    for message in MESSAGES:
        parts.append(turboeq.transmit(message, sample_rate=RATE, centre=centre))
        ends.append(sum(map(len, parts)) / RATE)
        parts.append(np.zeros(round(1.5 * RATE)))
    signal = np.concatenate(parts)
    noise = np.random.default_rng(1).standard_normal(2 * len(signal)).view(complex)
    return 0.1 * signal + 0.02 * noise, ends


def test_the_manual_has_audio_and_iq():
    assert {re.search(r"-m (\w+)", recorder)[1] for recorder, _ in COMMANDS} == {"usb", "iq"}


@pytest.mark.parametrize(("recorder", "receiver"), COMMANDS, ids=range(len(COMMANDS)))
def test_messages_are_printed_as_they_end(recorder, receiver, monkeypatch):
    printed, told, seen_at = io.BytesIO(), io.StringIO(), {}

    def look(seconds):
        for number, message in enumerate(MESSAGES):
            is_reported = f"message {number + 1}: {len(message)} octets, whole" in told.getvalue()
            if is_reported and message in printed.getvalue():
                seen_at.setdefault(message, seconds)

    kiwi = Kiwirecorder(shlex.split(recorder), look)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(kiwi)))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BufferedWriter(printed)))
    monkeypatch.setattr(sys, "stderr", told)
    assert main(shlex.split(receiver)) == 0
    assert printed.getvalue() == b"".join(MESSAGES)
    delays = [seen_at[message] - end for message, end in zip(MESSAGES, kiwi.ends, strict=True)]
    assert max(delays) < 1.4, delays
    assert "header" not in told.getvalue()
