# SPDX-License-Identifier: GPL-3.0-or-later
"""The native waveform on CCIR Poor: single packets, long messages, and its air time and peaks.

    .venv/bin/python benchmarks/native_waveform.py packets blocks modes airtime
    .venv/bin/python benchmarks/native_waveform.py --codec2 libcodec2.so

Signals go as audio, 40 Hz off tune, and start at an unknown time in noise. The receiver is told
nothing. SNR is in 3 kHz.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from codec2_peer import RATE as CODEC2_RATE
from codec2_peer import Codec2
from harness import print_table, require

import turboeq
from turboeq.waveforms.link import make_waveform
from turboeq.waveforms.uw import UniqueWordWaveform

TABLES = ("packets", "blocks", "modes", "airtime")
# Octets, the most air time in seconds, and the SNRs in dB.
PACKETS = (
    (14, 0.68, (1, -1)),
    (54, 5.4, (-8, -10)),
    (126, 3.4, (-2, -4)),
    (510, 4.4, (0, -1)),
)
CODEC2_LEVELS = {14: (4, 1), 54: (-5, -8), 126: (2, -2), 510: (5, 0)}
BLOCKS = {"2400": (6, 5), "4800": (12, 11), "9600": (21.5, 20, 19.5)}
MODES = {"75": -10, "150": -7, "300": -5, "600": -2, "1200": 1, "1800": 3.5, "3600": 9, "7200": 16}
BURST_OCTETS = 32768
MESSAGE_SECONDS = 120
OFFSET_HZ = 40


def receptions(
    settings: turboeq.LinkSettings, octets: int, snr_db: float, seed: int, count: int
) -> Iterator[tuple[bytes, list[turboeq.Message]]]:
    link = turboeq.WaveformLink(settings, message_octets=octets, frequency_offset=OFFSET_HZ)
    for number in range(count):
        sent, audio = link.send(snr_db, seed, number)
        heard = turboeq.receive(audio, link.sample_rate)
        for message in heard:
            expected = bytearray(sent[: len(message.data)])
            for start, stop in message.report.missing:
                expected[start:stop] = bytes(len(expected[start:stop]))
            require(message.data == expected, "a wrong octet was delivered")
        yield sent, heard


def packet_rows(args: argparse.Namespace) -> Iterator[list[object]]:
    for octets, seconds, levels in PACKETS:
        link = turboeq.most_robust_link(octets, seconds)
        duration = len(turboeq.transmit(bytes(octets), link, audio=True)) / 48000
        require(duration <= seconds, "the burst is too long")
        cells = []
        for snr_db in levels:
            tries = receptions(link, octets, snr_db, args.seed, args.tries)
            whole = sum(any(m.whole and m.data == sent for m in heard) for sent, heard in tries)
            cells.append(f"{whole} at {snr_db:g} dB")
        yield [octets, link.mode, f"{duration:.2f}", ", ".join(cells)]


def codec2_rows(args: argparse.Namespace) -> Iterator[list[object]]:
    for octets, levels in CODEC2_LEVELS.items():
        peer, cells = Codec2(args.codec2, octets), []
        for snr_db in levels:
            whole = sum(peer.delivers(snr_db, args.seed, number) for number in range(args.tries))
            cells.append(f"{whole} at {snr_db:g} dB")
        duration = len(peer.transmit(bytes(octets))) / CODEC2_RATE
        yield [octets, peer.name, f"{duration:.2f}", ", ".join(cells)]


def lost_blocks(
    mode: str, snr_db: float, seed: int, *, blocks: int = 0, messages: int = 0
) -> list[object]:
    """In at least so many blocks and messages. A burst that is not found loses all its blocks."""
    link = turboeq.LinkSettings(mode=mode)
    octets = min(BURST_OCTETS, MESSAGE_SECONDS * int(mode) // 8)
    ((burst, _),) = UniqueWordWaveform(mode).split([bytes(octets)])
    count, each = max(-(-blocks // burst.body.blocks), messages), burst.body.blocks
    losses = [
        each - max((b.blocks - b.lost_blocks for m in heard for b in m.bursts), default=0)
        for _, heard in receptions(link, octets, snr_db, seed, count)
    ]
    share = f"{sum(losses) / (count * each):.2%}"
    hit = f"{np.count_nonzero(losses)} of {count}"
    return [mode, f"{snr_db:g}", f"{sum(losses)} of {count * each}", share, hit, losses.count(each)]


def airtime_rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    for mode in UniqueWordWaveform.modes:
        link = turboeq.LinkSettings(mode=mode)
        waveform = make_waveform(link)
        alone, many, long = (
            sum(waveform.burst_lengths(lengths)) / waveform.symbol_rate
            for lengths in ([120], [120] * 60, [BURST_OCTETS])
        )
        powers = np.abs(turboeq.transmit(rng.bytes(4 * int(mode)), link, sample_rate=19200)) ** 2
        peak = 10 * np.log10(powers.max() / powers.mean())
        yield [mode, f"{alone:.2f}", 8 * 7200 / many, 8 * BURST_OCTETS / long, f"{peak:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}")
    parser.add_argument("--codec2", metavar="LIBRARY", help="measure its packets too")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tries", type=int, default=100, help="packets a point")
    parser.add_argument("--blocks", type=int, default=2000, help="the least a point")
    parser.add_argument("--messages", type=int, default=4, help="for each of the other modes")
    args = parser.parse_args()
    require(set(args.tables) <= set(TABLES), f"choose from {', '.join(TABLES)}")
    losses = ["Mode", "SNR, dB", "Blocks lost", "Share", "Messages hit", "Not found"]
    packets = ["Octets", "Mode", "Seconds", f"Whole, of {args.tries}"]
    if "packets" in args.tables:
        print_table(packets, packet_rows(args))
    if args.codec2:
        print_table(packets, codec2_rows(args))
    if "blocks" in args.tables:
        points = ((mode, snr_db) for mode, levels in BLOCKS.items() for snr_db in levels)
        print_table(losses, (lost_blocks(*each, args.seed, blocks=args.blocks) for each in points))
    if "modes" in args.tables:
        rows = (lost_blocks(*each, args.seed, messages=args.messages) for each in MODES.items())
        print_table(losses, rows)
    if "airtime" in args.tables:
        columns = ["Mode", "120 octets, s", "60 of them, b/s", "32 KiB, b/s", "Peak over mean, dB"]
        print_table(columns, airtime_rows())


if __name__ == "__main__":
    main()
