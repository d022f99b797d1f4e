# SPDX-License-Identifier: GPL-3.0-or-later
"""HFDL: lost bursts on fading channels, in successive slots and off the air; and wrong frames.

The receiver gets audio, or a recording as it is, and is told nothing.
"""

import argparse
import csv
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import harness
import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import turboeq
from turboeq.recordings import open_recording
from turboeq.waveforms.hfdl import HfdlWaveform
from turboeq.waveforms.hfdl.code import BurstCode, encode
from turboeq.waveforms.hfdl.modes import MODES

RATE, CENTRE, BANDWIDTH = 8000, 1440, 3000
MAX_OFFSET = 70
SLOT_SECONDS, BURST_SECONDS = 32 / 13, 4219 / 1800
BIT_RATES = (300, 600, 1200, 1800)
SIGNALS = Path(__file__).resolve().parents[2] / "shared" / "signals"

DEFAULT = turboeq.TurboSettings.preset("receiver")
LINEAR = DEFAULT.changed(equalizer="le-ic", turbo_iterations=0)
RECEIVERS = {
    "default": DEFAULT,
    "one linear pass": LINEAR,
    "one linear pass, no list": LINEAR.changed(list_size=0),
}
CHANNELS = {
    "Poor": "ccir-poor",
    "4 ms, 2 Hz": turboeq.watterson([0, 4], 2),
    "White noise": "awgn",
}
REQUIRED, AIM, BELOW_AIM = (0.5, 3.5, 7, 10.5), (-1, 2.5, 5.5, 9), (-3, 0.5, 3.5, 7)
# The channel, the SNR for each bit rate, and the bursts in a cell.
ROWS = [
    ("Poor", BELOW_AIM, 200),
    ("Poor", AIM, 100),
    ("Poor", REQUIRED, 100),
    ("White noise", (-4, -1, 4, 7), 40),
    ("White noise", (-6, -3, 0.5, 4), 60),
    ("4 ms, 2 Hz", BELOW_AIM, 100),
]


def full_pdu(mode: str, rng: np.random.Generator) -> bytes:
    waveform = HfdlWaveform(mode)
    return waveform.packed(rng.bytes(waveform.message_octets))


def station(mode: str, channel: str, rng: np.random.Generator) -> tuple[bytes, np.ndarray]:
    """A full PDU, and its burst as it arrives from one station: of unit mean power, no noise."""
    pdu, link = full_pdu(mode, rng), turboeq.LinkSettings(waveform="hfdl", mode=mode)
    emulator = turboeq.ChannelEmulator(
        RATE,
        CHANNELS[channel],
        frequency_offset=rng.uniform(-MAX_OFFSET, MAX_OFFSET),
        audio=True,
        centre=CENTRE,
        seed=int(rng.integers(1 << 32)),
    )
    sent = turboeq.transmit(pdu, link, sample_rate=RATE, audio=True)
    return pdu, np.append(emulator.process(sent), emulator.flush())


def noise(count: int, rate: float, rng: np.random.Generator, *, audio: bool = True) -> np.ndarray:
    """White, and of unit power in 3 kHz."""
    deviation = np.sqrt(rate / 2 / BANDWIDTH)
    real, imaginary = rng.normal(0, deviation, (2, count))
    return real if audio else real + 1j * imaginary


def heard(bursts: list[np.ndarray], snrs: list[float], rng: np.random.Generator) -> np.ndarray:
    """In successive slots after 1 to 1.5 s of noise, each up to 50 ms late."""
    times = rng.uniform(1, 1.5) + SLOT_SECONDS * np.arange(len(bursts))
    starts = (RATE * (times + rng.uniform(0, 0.05, len(bursts)))).astype(int)
    audio = noise(starts[-1] + len(bursts[-1]) + RATE // 4, RATE, rng)
    for start, burst, snr_db in zip(starts, bursts, snrs, strict=True):
        audio[start : start + len(burst)] += burst * 10 ** (snr_db / 20)
    return audio


def score(audio: np.ndarray, pdus: list[bytes]) -> tuple[list[bool], int]:
    """Whether each PDU is lost, wholly or in part; and how many delivered parts are wrong."""
    listening = turboeq.Receiver(RATE, audio=True)
    events = listening.process(audio) + listening.flush()
    payloads = [each for each in events if isinstance(each, turboeq.Payload)]
    whole = [
        b"".join(each.data for each in payloads if each.message == report.message)
        for report in events
        if isinstance(report, turboeq.MessageReport) and report.whole
    ]
    wrong = sum(not any(pdu.startswith(p.data, p.offset) for pdu in pdus) for p in payloads)
    return [pdu not in whole for pdu in pdus], wrong


def channels(args: argparse.Namespace) -> None:
    """Full single slots. Each bit rate has its own fades, which its rows on a channel share."""
    rows = []
    for channel, snrs, count in ROWS:
        cells, wrong, count = [], 0, max(round(count * args.scale), 1)
        for bit_rate, snr_db in zip(BIT_RATES, snrs, strict=True):
            lost = 0
            for index in range(count):
                rng = np.random.default_rng([args.seed, bit_rate, index])
                pdu, burst = station(f"{bit_rate}S", channel, rng)
                (is_lost,), more = score(heard([burst], [snr_db], rng), [pdu])
                lost, wrong = lost + is_lost, wrong + more
            cells.append(f"{snr_db:g} dB: {lost}")
        rows.append([channel, count, *cells, wrong])
        print(*rows[-1], sep=", ", flush=True)
    rates = [f"{rate} b/s" for rate in BIT_RATES]
    harness.print_table(["Channel", "Bursts", *rates, "Wrong frames"], rows)


def slots(args: argparse.Namespace) -> None:
    """Frames of 13 slots on Poor. Every other station is at the aim's SNR, the rest 30 dB above."""
    counts, wrong = np.zeros((2, 2), int), 0
    for frame in range(max(round(12 * args.scale), 1)):
        rng = np.random.default_rng([args.seed, frame])
        rates, is_strong = rng.integers(len(BIT_RATES), size=13), (np.arange(13) + frame) % 2
        pdus, bursts = zip(*(station(f"{BIT_RATES[n]}S", "Poor", rng) for n in rates), strict=True)
        snrs = np.take(AIM, rates) + 30 * is_strong
        lost, more = score(heard(list(bursts), snrs.tolist(), rng), list(pdus))
        np.add.at(counts, is_strong, np.column_stack([np.ones(13, int), lost]))
        wrong += more
    harness.print_table(
        ["Stations", "Bursts", "Lost"], [["Weak", *counts[0]], ["Strong", *counts[1]]]
    )
    print(f"Wrong frames: {wrong}\n")


def recorded_bursts() -> Iterator[tuple[str, np.ndarray, float, bytes, float]]:
    """For each: its name, its samples, their rate, its PDU, and its power within 3 kHz."""
    with (SIGNALS / "hfdl" / "payloads.tsv").open() as file:
        listed = {row["pdu_hex"] for row in csv.DictReader(file, delimiter="\t")}
    for path in sorted((SIGNALS / "offair").glob("hfdl_*.wav")):
        with open_recording(path) as recording:
            samples, rate = np.concatenate([c.samples for c in recording]), recording.sample_rate
        for message in turboeq.receive(samples, rate):
            known = message.data.hex() in listed or "kiwisdr" in path.name
            harness.require(message.whole and known, f"{path.name} is misread")
            start, centre = message.bursts[0].start, message.bursts[0].frequency
            own = samples[round(start * rate) : round((start + BURST_SECONDS) * rate)]
            frequencies, density = signal.periodogram(own, rate, return_onesided=own.dtype != "F")
            power = density[abs(frequencies - centre) < BANDWIDTH / 2].sum() * rate / len(own)
            around = slice(round(max(start - 0.1, 0) * rate), round((start + 2.45) * rate))
            padded = np.pad(samples[around], (round(rate), round(rate / 4)))
            yield f"{path.stem[9:]}, {start:.1f} s", padded, rate, message.data, power


def off_air(args: argparse.Namespace) -> None:
    """The most noise that leaves a burst whole, in dB over its power: a bisection for each seed."""
    rows = []
    for name, samples, rate, pdu, power in recorded_bursts():
        rows.append([name])
        for settings in RECEIVERS.values():
            limits = []
            for index in range(max(round(5 * args.scale), 1)):
                rng = np.random.default_rng([args.seed, index])
                added = noise(len(samples), rate, rng, audio=not np.iscomplexobj(samples))
                good, bad = 2.0, 10.0
                while bad - good > 0.25:
                    level = (good + bad) / 2
                    noisy = samples + added * np.sqrt(power * 10 ** (level / 10))
                    messages = turboeq.receive(noisy, rate, settings=settings)
                    is_whole = any(each.whole and each.data == pdu for each in messages)
                    good, bad = (level, bad) if is_whole else (good, level)
                limits.append(good)
            rows[-1].append(f"{np.median(limits):.2f} ({min(limits):.2f} to {max(limits):.2f})")
    harness.print_table(["Burst", *RECEIVERS], rows)


def wrong_frames(args: argparse.Namespace) -> None:
    """The decoder alone, on full 300S downlinks in white noise: a header and an LPDU each."""
    mode, rows = MODES["300S"], []
    for ebn0, count in (1.0, 20_000), (1.5, 1000), (2.0, 1000), (2.5, 1000), (3.0, 1000):
        variance, count = 2 / 10 ** (ebn0 / 10), max(round(count * args.scale), 1)
        rows.append([ebn0, count])
        for settings in DEFAULT.changed(list_size=0), DEFAULT:
            rng, lost, wrong = np.random.default_rng(args.seed), 0, 0
            for _ in range(count):
                pdu = full_pdu(mode.name, rng)
                received = rng.normal(1 - 2.0 * encode(mode, pdu), variance**0.5)
                llrs = (2 * received / variance).astype(np.float32)
                checked = BurstCode(mode).decode(llrs, None, settings).state
                lost += checked.octets != pdu
                wrong += sum(checked.octets[part] != pdu[part] for part in checked.good_parts)
            rows[-1] += [lost, wrong]
    header = ["Eb/N0, dB", "PDUs", "Lost, no list", "Wrong", "Lost, list of 16", "Wrong"]
    harness.print_table(header, rows)


def idle(args: argparse.Namespace) -> None:
    """What listening for HFDL adds to the search of noise. The two receivers take turns."""
    rows = []
    for name, audio in ("48 kHz audio", True), ("48 kHz IQ", False):
        rng, receivers = np.random.default_rng(args.seed), [turboeq.Receiver(48000, audio=audio)]
        with mock.patch.object(HfdlWaveform, "is_searched", False):
            receivers.append(turboeq.Receiver(48000, audio=audio))
        seconds = np.zeros(2)
        for chunk in range(61):
            samples = noise(5 * 48000, 48000, rng, audio=audio)
            for which in chunk % 2, 1 - chunk % 2:
                start = time.process_time()
                receivers[which].process(samples)
                # Every channel is searched at the start of a stream.
                seconds[which] += (time.process_time() - start) * bool(chunk)
        rows.append([name, *seconds.tolist(), float(seconds[0] / seconds[1])])
    harness.print_table(["300 s of", "CPU seconds", "Without HFDL", "Ratio"], rows)


PARTS = {part.__name__: part for part in (channels, slots, off_air, wrong_frames, idle)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="of the numbers of bursts")
    args = parser.parse_args()
    PARTS[args.part](args)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
