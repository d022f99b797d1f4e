# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/results/wideband.md: Appendix D against what its standard asks for.

All of it takes about half an hour. With --cache, a run that was stopped goes on where it was.
"""

import dataclasses

import harness
import message_counts
from message_counts import (
    COUNTS,
    KNOWN,
    LINEAR,
    OURS,
    POOR,
    Bench,
    Trial,
    count_cells,
    threshold_cell,
)

from turboeq import LinkSettings
from turboeq.channel import Profile, ProfileLike, watterson
from turboeq.waveforms.wbhf.modes import SYMBOLS_PER_KHZ, modes_at

BER = 1e-5
BANDWIDTHS = (3, 12, 24)
BLOCKS_PER_MESSAGE = 10
END_MARKER_OCTETS = 4
# Table D-LII, in dB by waveform ID.
AWGN_SNR = dict(enumerate((-6, -3, 0, 3, 5, 6, 9, 13, 16, 19, 21, 24, 30, 6)))
POOR_SNR = dict(enumerate((-1, 3, 5, 7, 10, 11, 14, 19, 23, 27, 31))) | {13: 11}
# Table D-LIII: the bandwidth, the waveform ID, and the delays of equal paths in ms.
STATIC = [
    *((3, 2, (0, 3, 9)), (3, 10, (0, 2, 4.5)), (3, 12, (0, 1.5))),
    *((6, 2, (0, 2, 9)), (6, 10, (0, 1.5, 3, 5)), (6, 12, (0, 1.5))),
    *((9, 3, (0, 3, 8)), (9, 10, (0, 2, 4.5)), (9, 12, (0, 1.5))),
    *((12, 2, (0, 2.5, 8.5)), (12, 10, (0, 1.5, 3, 5)), (12, 12, (0, 1.5))),
    *((24, 5, (0, 2.5, 5.5)), (24, 10, (0, 1.5, 3, 5)), (24, 12, (0, 1.5))),
]
STATIC_SNR = 50
# How far below the standard's figure each ID is run on Poor, and the further aim.
MARGINS = dict.fromkeys((3, 4, 5, 6, 7, 13), 4) | dict.fromkeys((8, 9, 10), 6)
AIMS = dict.fromkeys((3, 4, 5, 6, 7, 13), 6) | {10: 10}


def trial(
    khz: int, waveform_id: int, channel: ProfileLike, interleaver: str = "L", **offsets: float
) -> Trial:
    """With the standard's 20 superframes. A block costs least in 3 kHz, which gets more of them."""
    rate = SYMBOLS_PER_KHZ * khz
    mode = next(
        mode
        for mode in modes_at(rate).values()
        if (mode.waveform_id, mode.interleaver) == (waveform_id, interleaver)
    )
    settings = LinkSettings(waveform="wbhf", mode=mode.name, symbol_rate=rate, superframes=20)
    octets = BLOCKS_PER_MESSAGE * mode.coding.info_bits // 8 - END_MARKER_OCTETS
    messages = 10 if khz == 3 and channel == POOR else 2
    return Trial(settings, channel, octets, messages, {"bandwidth": 1000 * khz, **offsets})


def steady_trial(khz: int, waveform_id: int, channel: ProfileLike, **offsets: float) -> Trial:
    """With no fading the interleaver's length does not matter, and the medium one costs less."""
    return trial(khz, waveform_id, channel, "L" if khz == 3 else "M", **offsets)


def fixed_paths(delays: tuple[float, ...]) -> Profile:
    return watterson(delays, 0, name=", ".join(f"{each:g}" for each in delays) + " ms")


def cells(bench: Bench, run: Trial, snr: float, *, told: bool = False) -> list:
    counts = count_cells(run, bench.counts(run, snr, told=told))
    return [run.settings.mode, f"{snr:g}", BLOCKS_PER_MESSAGE * run.messages, *counts]


CELLS = ["Mode", "SNR", "Blocks", *COUNTS]


def ids_in(khz: int, table: dict[int, int]) -> list[int]:
    present = {mode.waveform_id for mode in modes_at(SYMBOLS_PER_KHZ * khz).values()}
    return [each for each in table if each in present]


def awgn(bench: Bench) -> None:
    rows = [
        [khz, each, *cells(bench, steady_trial(khz, each, "awgn"), AWGN_SNR[each])]
        for khz in BANDWIDTHS
        for each in ids_in(khz, AWGN_SNR)
    ]
    harness.print_table(["kHz", "ID", *CELLS], rows)


def poor(bench: Bench) -> None:
    rows = []
    for khz in BANDWIDTHS:
        for each in ids_in(khz, POOR_SNR):
            snr = POOR_SNR[each] - MARGINS.get(each, 0)
            rows.append([khz, each, POOR_SNR[each], *cells(bench, trial(khz, each, POOR), snr)])
    harness.print_table(["kHz", "ID", "Standard", *CELLS], rows)


def aims(bench: Bench) -> None:
    rows = []
    for each, margin in AIMS.items():
        run, snr = dataclasses.replace(trial(3, each, POOR), messages=4), POOR_SNR[each] - margin
        known = bench.counts(run, snr, KNOWN, told=True).errors
        rows.append([each, POOR_SNR[each], *cells(bench, run, snr)[:-1], known])
    harness.print_table(["ID", "Standard", *CELLS[:-1], "Errors, channel known"], rows)


def fastest(bench: Bench) -> None:
    """IDs 11 and 12 on Poor, where the standard asks nothing. 24 kHz is run at what 12 needs."""
    rows = []
    for each, snr in ((11, 26), (12, 32)):
        for khz in BANDWIDTHS:
            run = trial(khz, each, POOR)
            if khz != BANDWIDTHS[-1]:
                snr = bench.threshold(run, OURS, BER, range(20, 42, 2), snr)
                harness.require(snr, f"ID {each} fails on Poor at any SNR")
            rows.append([each, khz, *cells(bench, run, snr, told=True)])
    harness.print_table(["ID", "kHz", *CELLS], rows)


def static(bench: Bench) -> None:
    rows = []
    for khz, each, delays in STATIC:
        run = steady_trial(khz, each, fixed_paths(delays))
        rows.append([khz, each, run.conditions, *cells(bench, run, STATIC_SNR)])
    harness.print_table(["kHz", "ID", "Paths", *CELLS], rows)


def off_tune(bench: Bench) -> None:
    rows = []
    for run, snr in (
        (dataclasses.replace(trial(3, 10, POOR, frequency_offset=75), messages=4), 30),
        (dataclasses.replace(trial(3, 10, POOR, frequency_offset=-75), messages=4), 30),
        (trial(3, 10, "awgn", sweep=75, drift=3.5), 24),
    ):
        rows.append([3, run.conditions, *cells(bench, run, snr)])
    harness.print_table(["kHz", "Channel", *CELLS], rows)


def equalizers(bench: Bench) -> None:
    rows = []
    for khz, each, delays in STATIC:
        if len(delays) > 2 and khz <= 12 and (each == 10 or khz == 3):
            run, found = steady_trial(khz, each, fixed_paths(delays)), []
            snr = AWGN_SNR[each] + 1
            for receiver in (OURS, LINEAR):
                least = bench.threshold(run, receiver, BER, range(-8, 41), snr)
                found.append(threshold_cell(bench, run, receiver, least))
                snr = snr if least is None else least
            rows.append([khz, each, run.settings.mode, run.conditions, run.bits, *found])
    harness.print_table(["kHz", "ID", "Mode", "Paths", "Bits", OURS, LINEAR], rows)


def acquisition(bench: Bench) -> None:
    """Short messages at the lowest rate, after the default preamble."""
    rows = []
    for khz, count in ((3, 40), (6, 20), (24, 20)):
        settings = dataclasses.replace(trial(khz, 0, POOR, "S").settings, superframes=None)
        for channel, snr in (("awgn", AWGN_SNR[0]), (POOR, POOR_SNR[0])):
            run = Trial(settings, channel, 1, count, {"bandwidth": 1000 * khz})
            rows.append(
                [khz, settings.mode, channel, snr, count, bench.counts(run, snr).missing // 8]
            )
    harness.print_table(["kHz", "Mode", "Channel", "SNR", "Messages", "Not delivered"], rows)


if __name__ == "__main__":
    message_counts.main(
        __doc__, [awgn, poor, aims, fastest, static, off_tune, equalizers, acquisition]
    )
