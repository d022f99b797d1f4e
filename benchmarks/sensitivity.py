# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensitivity without troubles, beside a baseline: wrong octets on CCIR Poor below threshold.

Both receivers get the same audio and are told nothing. The baseline also gets it with a little more
noise, which shows what a difference in the counts is worth in dB.
"""

import argparse
import json
from pathlib import Path

import harness
import numpy as np
from receiver_process import LocalReceiver, OtherReceiver
from threadpoolctl import threadpool_limits

import turboeq

RATE = 9600
STEP_DB = 0.2
# Waveform, mode, SNR in dB, octets, messages. The short ones weigh acquisition.
CASES = [
    ("uw", "600", -4, 900, 12),
    ("uw", "600", -5, 14, 40),
    ("uw", "2400", 5, 3800, 12),
    ("uw", "9600", 21, 15000, 12),
    ("mil110a", "75L", -8, 80, 12),
    ("mil110a", "150S", -3, 14, 40),
    ("mil110a", "2400L", 8, 2850, 12),
    ("stanag4285", "1200L", 3.5, 900, 12),
    ("stanag4539", "3200S", 8, 400, 40),
    ("stanag4539", "3200VL", 7, 6900, 12),
    ("stanag4539", "9600VL", 18, 20700, 12),
]


def heard(sent: np.ndarray, snr_db: float, seed: int) -> np.ndarray:
    rng = np.random.default_rng([seed, 1])
    channel = turboeq.ChannelEmulator(
        RATE,
        "ccir-poor",
        snr_db=snr_db,
        frequency_offset=rng.uniform(-75, 75),
        audio=True,
        signal_power=1.0,
        seed=seed,
    )
    padded = np.pad(sent, (rng.integers(RATE // 2, RATE), RATE // 2))
    return np.append(channel.process(padded), channel.flush())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", metavar="PYTHON", required=True, help="of an installation")
    parser.add_argument("--cache", type=Path, help="of counts, for each installation")
    parser.add_argument("--first-seed", type=int, default=1)
    args = parser.parse_args()
    lines = args.cache.read_text().splitlines() if args.cache and args.cache.exists() else []
    counts = dict(map(json.loads, lines))
    ours, baseline = LocalReceiver(), OtherReceiver(args.baseline)
    rows = []
    for waveform, mode, snr_db, octets, messages in CASES:
        link, wrong = harness.released_link(waveform, mode), []
        for seed in range(args.first_seed, args.first_seed + messages):
            message = np.random.default_rng(seed).bytes(octets)
            sent = turboeq.transmit(message, link, sample_rate=RATE, audio=True)
            for receiver, snr in (ours, snr_db), (baseline, snr_db), (baseline, snr_db - STEP_DB):
                key = f"{receiver.digest} {waveform} {mode} {snr:g} {octets} {seed}"
                if key not in counts:
                    data = receiver.receive(heard(sent, snr, seed), RATE).data
                    counts[key] = octets - sum(a == b for a, b in zip(data, message, strict=False))
                    if args.cache:
                        with args.cache.open("a") as file:
                            print(json.dumps([key, counts[key]]), file=file)
                wrong.append(counts[key])
        columns = np.reshape(wrong, (-1, 3)).T
        cells = [f"{each.sum()} ({np.count_nonzero(each)})" for each in columns]
        rows.append([f"{waveform} {mode}", snr_db, f"{messages} x {octets}", *cells])
    baseline.close()
    print("Wrong or missing octets (messages hit)")
    header = ["Mode", "SNR, dB", "Octets", "Now", "Baseline", f"Baseline, {STEP_DB} dB lower"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
