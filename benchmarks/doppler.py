# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of exact messages against the Doppler spread, for one mode at one SNR."""

import argparse
from pathlib import Path

import harness
from receiver_process import LocalReceiver, OtherReceiver
from threadpoolctl import threadpool_limits
from troubles import Link, Results, Trial

CHANNELS = "2ms/4Hz,2ms/6Hz,ccir-flutter,itu-high-moderate,itu-low-disturbed,2ms/15Hz,2ms/20Hz"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    option = parser.add_argument
    option("--waveform", default="stanag4539")
    option("--mode", default="3200L")
    option("--snr", type=float, default=20, help="in dB, in 3 kHz")
    option("--channel", default=CHANNELS, help="profiles, with commas")
    option("--octets", type=int, default=1650, help="in a message")
    option("--messages", type=int, default=10, help="on each channel, one for each seed")
    option("--first-seed", type=int, default=1)
    option("--baseline", metavar="PYTHON", help="of an installation to compare with")
    option("--cache", type=Path, help="of outcomes")
    option("--failures", action="store_true", help="print each failing seed and what was heard")
    return parser.parse_args()


def count_exact(args: argparse.Namespace, receivers: list, profile: str) -> list[int]:
    link, results = Link(args.waveform, args.mode, args.snr, args.octets), Results(args.cache)
    counts = [0] * len(receivers)
    for seed in range(args.first_seed, args.first_seed + args.messages):
        trial = Trial(link, "none", seed, margin_db=0)
        trial.settings["profile"] = profile
        trial.key += f" on {profile}"
        for index, receiver in enumerate(receivers):
            is_exact, account = results.outcome(receiver, trial)
            counts[index] += is_exact
            if args.failures and not is_exact and index == 0:
                print(f"{profile}, seed {seed}: {account}", flush=True)
    return counts


def main() -> None:
    args = parse_arguments()
    baselines = [OtherReceiver(args.baseline)] if args.baseline else []
    receivers = [LocalReceiver(), *baselines]
    with threadpool_limits(1):
        rows = [[name, *count_exact(args, receivers, name)] for name in args.channel.split(",")]
    for baseline in baselines:
        baseline.close()
    print(f"{args.waveform} {args.mode} at {args.snr:g} dB: exact messages of {args.messages}")
    harness.print_table(["Channel", "This installation", "Baseline"][: 1 + len(receivers)], rows)


if __name__ == "__main__":
    main()
