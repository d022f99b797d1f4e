# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's example flowgraph against the ideal link of ``sim``, and what estimation costs it.

python benchmarks/experiment.py curves [--seconds 240] [--seed 1] [--plot FILE]
python benchmarks/experiment.py words [--seconds 60] [--seed 1]
"""

import argparse
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from harness import print_table, require

import turboeq
from turboeq.support.plotting import new_figure, save_figure

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "paper_experiment.grc"
LEVELS = (8.4, 8.8, 9.2, 9.6)
SIM_FRAMES = 1024
# Each pass at a BER that its curve crosses among the levels, where it is steep.
TARGETS = {2: 0.13, 4: 0.08, 10: 0.02}
ESTIMATED = {"synchronizer": {"known_channel": ""}}
WORDS = ((32, 128), (64, 456), (64, 684), (64, 1367))
WORD_LEVELS = (10.0, 14.0)


class Counts(NamedTuple):
    """At one level. The errors are after each pass."""

    bits: int
    bit_errors: list[int]
    blocks: int
    block_errors: int

    def ber(self, iteration: int) -> float:
        return self.bit_errors[iteration] / self.bits


def compiled(changes: dict[str, dict[str, str]]) -> Any:
    """The example's class, with some parameters of its blocks changed."""
    document = yaml.safe_load(EXAMPLE.read_text())
    for block in document["blocks"]:
        block["parameters"] |= (changes | {"counter": {"verbose": "False"}}).get(block["name"], {})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, EXAMPLE.name)
        path.write_text(yaml.safe_dump(document))
        command = [sys.executable, "-m", "turboeq", "grc", "--compile", folder, str(path)]
        subprocess.run(command, check=True, capture_output=True)
        return runpy.run_path(str(path.with_suffix(".py")))[EXAMPLE.stem]


def run_example(flowgraph: Any, ebn0: float, args: argparse.Namespace) -> Counts:
    graph = flowgraph(ebn0=ebn0, seconds=args.seconds, seed=args.seed)
    graph.run()
    result = graph.counter.results()
    require(result.last.bits, "the counter never locked")
    errors = [result.passes[min(n, len(result.passes) - 1)].bit_errors for n in range(11)]
    return Counts(result.last.bits, errors, result.last.blocks, result.last.block_errors)


def run_sim(seed: int) -> list[Counts]:
    link = turboeq.IdealLink(channel="proakis-c", modulation="8psk", code="rsc-7-5", info_bits=2048)
    points = turboeq.simulate(link, ebn0=LEVELS, frames=SIM_FRAMES, seed=seed, workers=1).points
    return [
        Counts(p.bits, [each.bit_errors for each in p.iterations], p.frames, p.frame_errors)
        for p in points
    ]


def crossing(curve: list[Counts], iteration: int) -> float:
    """The Eb/N0 at which this pass reaches its target, by straight lines in the log of the BER."""
    falling = [-np.log(max(counts.ber(iteration), 1e-9)) for counts in curve]
    return float(np.interp(-np.log(TARGETS[iteration]), falling, LEVELS, np.nan, np.nan))


def curves(args: argparse.Namespace) -> None:
    found = {"sim": run_sim(args.seed)}
    for name, changes in (("Example, channel known", {}), ("Example, estimated", ESTIMATED)):
        flowgraph = compiled(changes)
        found[name] = [run_example(flowgraph, ebn0, args) for ebn0 in LEVELS]
    print_table(
        ["Link", *(f"Pass {n}: BER {ber}" for n, ber in TARGETS.items())],
        ([name, *(f"{crossing(curve, n):.2f}" for n in TARGETS)] for name, curve in found.items()),
    )
    print_table(
        ["Link", "Eb/N0", "Bits", *(f"Wrong after pass {n}" for n in TARGETS), "Wrong blocks"],
        (
            [
                name,
                ebn0,
                c.bits,
                *(c.bit_errors[n] for n in TARGETS),
                f"{c.block_errors}/{c.blocks}",
            ]
            for name, curve in found.items()
            for ebn0, c in zip(LEVELS, curve, strict=True)
        ),
    )
    if args.plot:
        draw(found, args.plot)


def draw(found: dict[str, list[Counts]], path: str) -> None:
    figure, (panel,) = new_figure(size=(6.5, 4.4))
    for number, (name, curve) in enumerate(found.items()):
        for iteration in (0, *TARGETS):
            bers = [counts.ber(iteration) or np.nan for counts in curve]
            style = {"color": f"C{number}", "marker": "osx"[number], "fillstyle": "none"}
            panel.semilogy(LEVELS, bers, label=None if iteration else name, **style)
    for iteration in (0, *TARGETS):
        end = LEVELS[-1] + 0.04, found["sim"][-1].ber(iteration)
        panel.annotate(f"pass {iteration}", end, va="center")
    panel.set(xlabel="Eb/N0 (dB)", ylabel="BER", xlim=(LEVELS[0] - 0.05, LEVELS[-1] + 0.22))
    panel.set_title("8-PSK and rsc-7-5 on Proakis C, DFE-IC EP")
    panel.legend(loc="lower left")
    save_figure(figure, path)


def words(args: argparse.Namespace) -> None:
    rows = []
    for length, spacing in WORDS:
        link = {"link": {"word_length": str(length), "word_spacing": str(spacing)}}
        flowgraph = compiled(ESTIMATED | link)
        counts = [run_example(flowgraph, ebn0, args) for ebn0 in WORD_LEVELS]
        rows.append([length, spacing, *(f"{c.block_errors}/{c.blocks}" for c in counts)])
    levels = (f"Wrong blocks at {ebn0:g} dB" for ebn0 in WORD_LEVELS)
    print_table(["Word length", "Spacing", *levels], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["curves", "words"])
    parser.add_argument("--seconds", type=float, help="of payload at each level")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", metavar="FILE")
    args = parser.parse_args()
    args.seconds = args.seconds or {"curves": 240, "words": 60}[args.part]
    {"curves": curves, "words": words}[args.part](args)


if __name__ == "__main__":
    main()
