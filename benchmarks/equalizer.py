# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer's speed beside GNU Radio's, and how it grows with the block and the channel.

Usage: python benchmarks/equalizer.py [peers] [window] [growth] [receivers] [loss]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import harness
import numpy as np

import turboeq
from turboeq.equalization import EQUALIZERS, EqualizerSettings, equalize_samples
from turboeq.equalization.settings import WINDOW_SOLVERS
from turboeq.support.arrays import Bits, Complexes
from turboeq.turbo.settings import TurboSettings

POINTS = turboeq.constellation("8psk")
# Mild enough for an adaptive equalizer to decode as well.
TAPS = np.array([0.2, 0.9, 0.3 - 0.2j, -0.1j, 0.1], np.complex64)
NOISE_VARIANCE = 10**-2.5
FRAME_SYMBOLS = 1368  # 2048 bits at rate 1/2
TRAINING_SYMBOLS = 2000
DECISION_DELAY = 8
HIGHEST_ERROR_RATE = 1e-3


@dataclass
class Signal:
    taps: Complexes
    known: Complexes | None
    bits: Bits
    symbols: Complexes
    y: Complexes


def make_signal(
    frames: int, length: int, taps: Complexes = TAPS, known: Complexes | None = None
) -> Signal:
    rng = np.random.default_rng(1)
    is_data = np.ones(length, bool) if known is None else np.isnan(known)
    bits = rng.integers(0, 2, (frames, 3 * is_data.sum()), np.uint8)
    symbols = np.ones((frames, length), np.complex64) * (1 if known is None else known)
    symbols[:, is_data] = turboeq.map_bits(bits, POINTS)
    y = np.array([np.convolve(frame, taps) for frame in symbols])
    y += np.sqrt(NOISE_VARIANCE / 2) * rng.standard_normal((*y.shape, 2)).view(complex)[..., 0]
    return Signal(taps, known, bits, symbols, y.astype(np.complex64))


def long_channel(length: int) -> Complexes:
    return np.r_[TAPS, np.full(length - len(TAPS), 0.02j)].astype(np.complex64)


def speed(signal: Signal, run: Callable[[], turboeq.Equalized]) -> float:
    """Millions of data symbols a second."""
    errors = np.mean((run().llrs < 0) != signal.bits)
    harness.require(errors < HIGHEST_ERROR_RATE, f"turboeq got {errors:.1%} of the bits wrong")
    return signal.bits.size / 3 / harness.cpu_seconds(run, at_least=0.3) / 1e6


def our_speed(signal: Signal, **options: Any) -> float:
    arguments = (signal.y, signal.taps, NOISE_VARIANCE, POINTS)
    return speed(signal, partial(turboeq.equalize, *arguments, known=signal.known, **options))


def speed_with(signal: Signal, settings: EqualizerSettings) -> float:
    arguments = (signal.y, signal.taps, NOISE_VARIANCE, POINTS)
    return speed(signal, partial(equalize_samples, *arguments, settings=settings))


def gnuradio_speed() -> float:
    """Of its DFE with 15 + 4 taps and NLMS, less the time of the source and the sink."""
    from gnuradio import blocks, digital, gr

    signal = make_signal(1, 200_000)
    sent = signal.symbols[0]
    tag = gr.tag_t()
    tag.offset, tag.key = DECISION_DELAY, gr.pmt.intern("training")
    source = blocks.vector_source_c(signal.y[0], False, 1, [tag])
    sink = blocks.vector_sink_c(1, len(sent))

    def run(equalizing: bool) -> None:
        source.rewind()
        sink.reset()
        algorithm = digital.adaptive_algorithm_nlms(digital.constellation_8psk_natural(), 0.1)
        equalizer = digital.decision_feedback_equalizer(
            15, 4, 1, algorithm.base(), True, list(sent[:TRAINING_SYMBOLS] * turn), "training"
        )
        graph = gr.top_block()
        graph.connect(source, *[equalizer] * equalizing, sink)
        graph.run()
        graph.disconnect_all()

    turn = np.exp(1j * np.pi / 8)  # GNU Radio's 8-PSK lies between ours.
    idle = harness.cpu_seconds(partial(run, False), at_least=0.1)
    seconds = harness.cpu_seconds(partial(run, True), at_least=1) - idle
    tail = slice(2 * TRAINING_SYMBOLS, len(sent) - 100)
    decided = turboeq.demap(np.array(sink.data())[DECISION_DELAY:][tail] / turn, 1, POINTS) < 0
    errors = np.mean(decided != signal.bits[0, 3 * tail.start : 3 * tail.stop])
    harness.require(errors < HIGHEST_ERROR_RATE, f"GNU Radio got {errors:.1%} of the bits wrong")
    return len(sent) / seconds / 1e6


def peers() -> None:
    known = np.where(np.arange(64 * 288) % 288 < 256, np.nan, 1).astype(np.complex64)
    batch, burst = make_signal(64, FRAME_SYMBOLS), make_signal(1, len(known), known=known)
    peer, theirs = "GNU Radio's DFE", gnuradio_speed()
    dense = EqualizerSettings(window=(6, 10), window_solver="dense-cholesky")
    rows = []
    for name in harness.each_instruction_set():
        ours = our_speed(batch)
        rows += [
            (f"batch, {name}", ours, peer, theirs),
            (f"burst with unique words, {name}", our_speed(burst), peer, theirs),
            (f"batch, {name}", ours, "window (6, 10)", our_speed(batch, window=(6, 10))),
            (f"batch, {name}", ours, "window (6, 10), dense", speed_with(batch, dense)),
        ]
    harness.print_ratios("Msym/s", rows)


def window() -> None:
    """The ways to get the window's filter, with the paper's N_p = L + 1 and N_d = 2 L."""
    rows = []
    for length in (5, 10, 20):
        signal = make_signal(16, 500, long_channel(length))
        for name in ("le-ic", "dfe-ep"):
            choose = partial(EqualizerSettings, name, window=(length + 1, 2 * length))
            times = [1e3 / speed_with(signal, choose(window_solver=s)) for s in WINDOW_SOLVERS]
            rows.append([length, name, *times])
    harness.print_table(["Taps", "ns a symbol", *WINDOW_SOLVERS], rows)


def growth() -> None:
    def nanoseconds(length: int, taps: int) -> list[float]:
        signals = (make_signal(frames, length, long_channel(taps)) for frames in (16, 1))
        return [1e3 / our_speed(signal) for signal in signals]

    columns = ["16 frames, ns a symbol", "1 frame, ns a symbol"]
    rows = [[length, *nanoseconds(length, 5)] for length in (1000, 10_000, 100_000)]
    harness.print_table(["Symbols (5 taps)", *columns], rows)
    rows = [[taps, *nanoseconds(1000, taps)] for taps in (8, 16, 32, 64, 128)]
    harness.print_table(["Taps (1000 symbols)", *columns], rows)


def receivers() -> None:
    signal = make_signal(64, FRAME_SYMBOLS)
    rows = [
        [name, 1e3 / our_speed(make_signal(16, 60) if name == "map" else signal, equalizer=name)]
        for name in EQUALIZERS
    ]
    tuned = TurboSettings().changed(bidirectional=True).equalizer_at(0)
    rows.append(["dfe-ep, bidirectional and tuned", 1e3 / speed_with(signal, tuned)])
    harness.print_table(["Equalizer", "ns a symbol"], rows)


def loss() -> None:
    """Errors on the same noise, by each path. The last two rows show what 0.05 dB amounts to."""
    link = turboeq.IdealLink(channel="proakis-c", modulation="8psk", code="rsc-7-5")

    def errors(ebn0: float = 9.5, **options: Any) -> list[object]:
        receiver = {"dfe-ep": TurboSettings(**options)}
        result = turboeq.simulate(link, receiver, ebn0=[ebn0], frames=1024, seed=1, workers=1)
        return [ebn0, round(1024 * result.points[0].bler())]

    rows = [[f"whole block, {name}", *errors()] for name in harness.each_instruction_set()]
    rows.append(["window (6, 10)", *errors(window=(6, 10))])
    rows += [["whole block", *errors(ebn0)] for ebn0 in (9.45, 9.55)]
    harness.print_table(["Path", "Eb/N0", "Wrong frames of 1024"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, window, growth, receivers, loss)}
    harness.require(set(sys.argv[1:]) <= set(parts), f"the parts are {', '.join(parts)}")
    harness.print_machine()
    for part in sys.argv[1:] or parts:
        parts[part]()
