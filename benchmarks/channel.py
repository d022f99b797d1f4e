# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed of rate conversion beside scipy's, and of the channel emulator beside real time."""

import numpy as np
from harness import cpu_seconds, print_machine, print_ratios, print_table, require
from numpy.typing import NDArray
from scipy.signal import resample_poly

from turboeq.channel import ChannelEmulator
from turboeq.dsp import Downconverter, Upconverter
from turboeq.dsp.resampling import FilterStage

BASEBAND_RATE = 4800
TONE = 500


def stream_through(stream: FilterStage, samples: NDArray, chunk: int) -> list[NDArray]:
    starts = range(0, len(samples), chunk)
    return [*(stream.process(samples[start : start + chunk]) for start in starts), stream.flush()]


def tone(frequency: float, rate: int, seconds: int) -> NDArray:
    return np.exp(2j * np.pi * frequency / rate * np.arange(rate * seconds)).astype(np.complex64)


def compare(rate: int, centre: int, audio: bool, up: bool) -> tuple[str, float, str, float]:
    """The peer gets the whole signal at once, its carrier ready made, and a shorter filter."""
    seconds = max(1, 1_000_000 // rate)
    baseband, carrier = tone(TONE, BASEBAND_RATE, seconds), tone(centre, rate, seconds)
    shifted = tone(centre + TONE, rate, seconds)
    shifted = np.float32(2**0.5) * shifted.real if audio else shifted
    rates = (BASEBAND_RATE, rate) if up else (rate, BASEBAND_RATE)
    given, wanted = (baseband, shifted) if up else (shifted, baseband)
    converter = (Upconverter if up else Downconverter)(*rates, centre, audio=audio)
    downward = carrier.conj() * np.float32(2**0.5 if audio else 1)

    def ours() -> list[NDArray]:
        return stream_through(converter, given, 256 if up else 16384)

    def peer() -> list[NDArray]:
        out = resample_poly(given if up else given * downward, rates[1], rates[0])
        return [out * carrier if up else out]

    inner = slice(len(wanted) // 4, -len(wanted) // 4)
    for work in (ours, peer):
        require(np.allclose(np.concatenate(work())[inner], wanted[inner], atol=0.01), "wrong tone")
    name = f"{'audio' if audio else 'IQ'}, {rates[0]} to {rates[1]} S/s"
    return name, seconds / cpu_seconds(ours), "resample_poly", seconds / cpu_seconds(peer)


def emulate(rate: int, audio: bool) -> tuple[str, int, float]:
    seconds = 1_000_000 // rate
    samples = tone(1800, rate, seconds).real if audio else tone(TONE, rate, seconds)
    emulator = ChannelEmulator(
        rate, "ccir-poor", snr_db=12, frequency_offset=40, clock_ppm=50, audio=audio
    )
    speed = seconds / cpu_seconds(lambda: stream_through(emulator, samples, 16384))
    return "audio" if audio else "complex", rate, speed


def main() -> None:
    print_machine()
    cases = [(2_000_000, 100_000, False, False), (2_000_000, 100_000, False, True)]
    cases.append((48000, 1800, True, False))
    print_ratios("times real time", (compare(*case) for case in cases))
    print_table(
        ["CCIR Poor with noise and offsets", "S/s", "Times real time"],
        [emulate(9600, False), emulate(9600, True), emulate(48000, True)],
    )


if __name__ == "__main__":
    main()
