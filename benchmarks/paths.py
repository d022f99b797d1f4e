# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths that the receiver reports, beside those that the emulator was given."""

import argparse
from dataclasses import astuple

import harness
import numpy as np
from troubles import RATE, Link, Trial

import turboeq
from turboeq.channel import watterson

# A link, and each path's delay in ms, power in dB, shift and spread in Hz.
CASES = [
    (Link("uw", "600", -1, 1500), [(0, 0, 0, 1), (2, 0, 0, 1)]),
    (Link("stanag4539", "3200L", 15, 8000), [(0, 0, 0, 1), (2, 0, 10, 1)]),
    (Link("mil110a", "2400S", 18, 6000), [(0, 0, 0, 0.5), (1, -5, -3, 1), (4, -10, 4, 2)]),
    (Link("stanag4285", "1200S", 15, 3000), [(0, 0, 0, 5), (5, -3, 0, 5)]),
]


def reported(link: Link, paths: np.ndarray, seed: int) -> list[tuple[float, ...]]:
    delays, powers, shifts, spreads = paths.T
    trial = Trial(link, "none", seed, margin_db=0)
    trial.settings["profile"] = watterson(delays, spreads, powers_db=powers, shifts_hz=shifts)
    bursts = [burst for message in turboeq.receive(trial.audio, RATE) for burst in message.bursts]
    return [astuple(path) for burst in bursts[:1] for path in burst.paths]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=5, help="of 20 s, seeds 1 and up")
    seeds, rows = range(1, parser.parse_args().messages + 1), []
    for link, paths in CASES:
        truth = np.array(paths, float)
        found = [each for seed in seeds if len(each := reported(link, truth, seed)) == len(truth)]
        harness.require(found, f"{link.waveform} never reported {len(truth)} paths")
        shares = 10 ** (truth[:, 1] / 10) / np.sum(10 ** (truth[:, 1] / 10))
        truth[:, 1], truth[:, 2] = 10 * np.log10(shares), truth[:, 2] - shares @ truth[:, 2]
        head = [f"{link.waveform} {link.mode}, {link.threshold_db} dB", len(found)]
        for path in zip(np.mean(found, axis=0), np.std(found, axis=0), truth, strict=True):
            rows.append([*head, *map("{:z.2f} ± {:.2f} ({:z.2f})".format, *path)])
            head = ["", ""]
    print(f"Mean and standard deviation (and the profile's value) over {len(seeds)} messages")
    header = ["Link", "Right count", "Delay, ms", "Power, dB", "Shift, Hz", "Spread, Hz"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
