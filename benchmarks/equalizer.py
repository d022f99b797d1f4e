# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer's speed beside GNU Radio's, and how it grows with the block and the channel.

Usage: python benchmarks/equalizer.py [peers] [window] [growth] [receivers] [loss] [cuts]
       python benchmarks/equalizer.py --baseline PYTHON
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import harness
import numpy as np
from timed_calls import OtherPython, least_seconds

import turboeq
from turboeq.equalization import EQUALIZERS, EqualizerSettings, equalize_samples
from turboeq.equalization.settings import WINDOW_SOLVERS
from turboeq.modulation import bits_per_symbol
from turboeq.support import simd
from turboeq.support.arrays import Bits, Complexes
from turboeq.turbo.settings import RECEIVER_DEFAULTS, TurboSettings

POINTS = turboeq.constellation("8psk")
# Mild enough for an adaptive equalizer to decode as well.
TAPS = np.array([0.2, 0.9, 0.3 - 0.2j, -0.1j, 0.1], np.complex64)
PROAKIS_C = (np.array([1, 2, 3, 2, 1]) / np.sqrt(19)).astype(np.complex64)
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
    frames: int,
    length: int,
    taps: Complexes = TAPS,
    known: Complexes | None = None,
    noise_variance: float = NOISE_VARIANCE,
    points: Complexes = POINTS,
) -> Signal:
    rng = np.random.default_rng(1)
    is_data = np.ones(length, bool) if known is None else np.isnan(known)
    bits = rng.integers(0, 2, (frames, bits_per_symbol(points) * is_data.sum()), np.uint8)
    symbols = np.ones((frames, length), np.complex64) * (1 if known is None else known)
    symbols[:, is_data] = turboeq.map_bits(bits, points)
    y = np.array([np.convolve(frame, taps) for frame in symbols])
    y += np.sqrt(noise_variance / 2) * rng.standard_normal((*y.shape, 2)).view(complex)[..., 0]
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
        first, later = (speed_with(batch, RECEIVER_DEFAULTS.equalizer_at(n)) for n in (0, 1))
        rows += [
            (f"batch, {name}", ours, peer, theirs),
            (f"batch, the receiver's first pass, {name}", first, peer, theirs),
            (f"batch, the receiver's later passes, {name}", later, peer, theirs),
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


def cuts() -> None:
    """One frame of 100,000 symbols in parts, against scalar code, which leaves it whole."""
    echo = np.array([1, 0, 0, 0, 0, 1], np.complex64) / 2**0.5
    cases = [("Proakis C", PROAKIS_C, "8psk", snr) for snr in (12, 20, 25, 30)]
    cases += [("Proakis C", PROAKIS_C, "16qam", 27), ("Proakis C", PROAKIS_C, "64qam", 38)]
    cases += [("1, 1", echo[::5], "16qam", snr) for snr in (15, 40)]
    cases += [("1, 0, 0, 0, 0, 1", echo, "8psk", snr) for snr in (12, 25)]
    settings = [EqualizerSettings("le-ic"), EqualizerSettings(), RECEIVER_DEFAULTS.equalizer_at(1)]
    rows = []
    for channel, taps, modulation, snr in cases:
        points, noise = turboeq.constellation(modulation), 10 ** (-snr / 10)
        signal = make_signal(1, 100_000, taps, None, noise, points)
        row = [channel, modulation, snr]
        for each in settings:
            run = partial(equalize_samples, signal.y, taps, noise, points, settings=each)
            with simd.use_instruction_set("scalar"):
                whole = run()
            both = (run(), whole)
            errors = [np.mean(abs(out.mean - signal.symbols) ** 2) for out in both]
            wrong = [np.count_nonzero((out.llrs < 0) != signal.bits) for out in both]
            row.append(f"{10 * np.log10(errors[0] / errors[1]):+.4f}, {wrong[0]} ({wrong[1]})")
        rows.append(row)
    print("The rise of the mean square error in dB, and the wrong bits (those of the whole frame)")
    harness.print_table(["Channel", "", "SNR, dB", "le-ic", "dfe-ep", "dfe-ep, four sweeps"], rows)


def baseline_cases() -> Iterator[tuple[str, Signal, float, dict[str, Any]]]:
    """Each with its name, noise variance and options."""
    yield "64 frames of 1368 symbols", make_signal(64, FRAME_SYMBOLS), NOISE_VARIANCE, {}
    for frames, taps in ((16, 32), (16, 64), (16, 128), (1, 128)):
        signal = make_signal(frames, 1000, long_channel(taps))
        yield f"{taps} taps, {frames} x 1000 symbols", signal, NOISE_VARIANCE, {}
    for frames, length in ((1, 100_000), (16, 100_000), (8, 200_000)):
        yield f"{frames} x {length:,} symbols", make_signal(frames, length), NOISE_VARIANCE, {}
    for snr in (20, 25, 30, 40):
        signal = make_signal(1, 100_000, PROAKIS_C, noise_variance=10 ** (-snr / 10))
        yield f"1 x 100,000, Proakis C at {snr} dB", signal, 10 ** (-snr / 10), {}
    for taps, data, word, count in ((14, 128, 32, 64), (47, 1024, 256, 16)):
        known = np.tile(np.r_[np.full(data, np.nan), np.ones(word)], count).astype(np.complex64)
        signal = make_signal(1, len(known), long_channel(taps), known)
        signal.taps = np.tile(signal.taps, (signal.y.shape[1], 1))
        options = {"known": known, "bidirectional": True}
        yield f"Burst, {taps} varying taps, two sweeps", signal, NOISE_VARIANCE, options


def against_baseline(python: str) -> None:
    """`equalize` here and in another installation, in turns on one core."""
    names = simd.instruction_sets()[:-1] or ["scalar"]
    rows = []
    with harness.one_core():
        sides = [OtherPython(python), OtherPython(sys.executable)]
        for label, signal, noise, options in baseline_cases():
            row = [label]
            for name in names:
                call = (name, "turboeq:equalize", signal.y, signal.taps, noise, POINTS)
                theirs, ours = (
                    np.count_nonzero((side.prepare(*call, **options) < 0) != signal.bits)
                    for side in sides
                )
                harness.require(ours <= 1.01 * theirs + 2, f"{label}: {ours} errors, not {theirs}")
                old, new = (3e9 * seconds / signal.bits.size for seconds in least_seconds(sides))
                row.append(f"{old:.0f} / {new:.0f} = {old / new:.1f}x")
            rows.append(row)
        for side in sides:
            side.close()
    harness.print_table(["ns a symbol: the baseline's / ours", *names], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, window, growth, receivers, loss, cuts)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}")
    parser.add_argument("--baseline", metavar="PYTHON", help="of an installation to compare with")
    args = parser.parse_args()
    harness.require(set(args.parts) <= set(parts), f"the parts are {', '.join(parts)}")
    harness.print_machine()
    if args.baseline:
        against_baseline(args.baseline)
    for part in args.parts or ([] if args.baseline else parts):
        parts[part]()
