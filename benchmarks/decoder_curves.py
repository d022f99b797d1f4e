# SPDX-License-Identifier: GPL-3.0-or-later
"""Our decoders on the settings of AFF3CT's reference curves, and the distance between the curves.

    .venv/bin/python benchmarks/decoder_curves.py CURVE... --matrices FOLDER

The curves are in github.com/aff3ct/error_rate_references, and their matrices in dec/LDPC of
github.com/aff3ct/configuration_files. A positive offset means that we need more SNR.
"""

import argparse
import shlex
from pathlib import Path

import harness
import numpy as np
from decoder_link import count_errors, ebn0_at

from turboeq.coding import ConvolutionalCode, make_code

HEADER = ("Eb/N0", "Blocks lost", "BLER", "AFF3CT", "BLER offset, dB", "BER offset, dB")
TOLERANCE_DB = 0.1
# Above this block error rate a curve is too flat for a horizontal distance to mean much.
HIGHEST_RATE = 0.6


def read_curve(path: Path) -> tuple[dict[str, str], np.ndarray]:
    """The options of the simulation, and rows of (Eb/N0, bit error rate, block error rate)."""
    lines = path.read_text().splitlines()
    words = shlex.split(next(line for line in lines if line.startswith("command=")))
    rows = [line.replace("|", " ").split() for line in lines if "|" in line and line[0] != "#"]
    points = np.array([[row[1], row[5], row[6]] for row in rows], float)
    return dict(zip(words, [*words[1:], ""], strict=True)), points


def decoders_for(options: dict[str, str], matrices: Path):
    """The code, and the settings of each decoder to try."""
    if options["-C"] == "RSC":
        generators = [int(word, 8) for word in options["--enc-poly"].strip("{}").split(",")]
        code = ConvolutionalCode(generators, int(options["-K"]), feedback=generators[0])
        # The reference is max-log, which is what exact BCJR becomes on very large LLRs.
        return code, {"exact": {}, "max-log": {"gain": 1000}}
    settings = {
        "iterations": int(options["-i"]),
        "algorithm": {"SPA": "sum-product", "NMS": "min-sum"}[options["--dec-implem"]],
        "normalization": float(options.get("--dec-norm", 1)),
        "schedule": "flooding" if options["--dec-type"] == "BP_FLOODING" else "layered",
        "early_stop": "--dec-no-synd" not in options,
    }
    code = make_code(matrices / Path(options["--dec-h-path"]).name)
    return code, {settings["algorithm"]: settings}


def compare(code, settings: dict, points: np.ndarray, arguments: argparse.Namespace):
    """A row of the table for each point."""
    ebn0s, bit_rates, block_rates = points.T
    for ebn0, _, rate in points[(block_rates >= arguments.lowest) & (block_rates <= HIGHEST_RATE)]:
        errors = arguments.errors * (5 if rate > 0.01 else 1)
        count = count_errors(
            code, ebn0, errors, int(10 * errors / rate), arguments.seed, **settings
        )
        yield (
            ebn0,
            f"{count.frame_errors} / {count.frames}",
            f"{count.block_rate:.2e}",
            f"{rate:.2e}",
            round(ebn0 - ebn0_at(count.block_rate, ebn0s, block_rates), 3),
            round(ebn0 - ebn0_at(count.bit_rate, ebn0s, bit_rates), 3),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("curves", type=Path, nargs="+")
    parser.add_argument("--matrices", type=Path, required=True)
    parser.add_argument("--lowest", type=float, default=1e-3, help="block error rate to go down to")
    parser.add_argument("--errors", type=int, default=100, help="a point; 5 times that above 1%%")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    worst = 0.0
    for path in arguments.curves:
        options, points = read_curve(path)
        code, decoders = decoders_for(options, arguments.matrices)
        for name, settings in decoders.items():
            rows = list(compare(code, settings, points, arguments))
            print(f"{path.stem}: {name}, seed {arguments.seed}")
            harness.print_table(HEADER, rows)
            worst = max([worst, *(abs(offset) for row in rows for offset in row[-2:])])
    print(f"Largest offset: {worst} dB")
    harness.require(worst <= TOLERANCE_DB, f"a curve is more than {TOLERANCE_DB} dB off")


if __name__ == "__main__":
    main()
