# SPDX-License-Identifier: GPL-3.0-or-later
"""Design the quasi-cyclic LDPC codes of the native waveform, and print their tables.

    .venv/bin/python tools/design_native_codes.py > tables.py

The tables in turboeq/coding/native_tables.py came from this script. They are an on-air format:
new ones need a new format version. Rounding may steer the search elsewhere on another machine.

A base matrix has a core of checks with a dual-diagonal parity part, and further checks that each
add one parity bit of degree 1. Its first information columns may be punctured. Annealing places
the entries for the lowest protograph EXIT threshold within a number of iterations. Each shift is
then chosen to close the fewest short cycles, weighted by how little help they get from outside.
Of several sets of shifts, the one wins in which the decoder finds the fewest light code words.

A family is one base matrix for many liftings, whose shifts are chosen for all of them at once. Its
analysis has the equalizer in the loop, by the EXIT curve that it shows on CCIR Poor.
"""

import functools
import math
import textwrap
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from turboeq import IdealLink
from turboeq.analysis.information import gaussian_information
from turboeq.analysis.transfer import Bench
from turboeq.coding import LdpcCode
from turboeq.coding.native_codes import LIFTINGS
from turboeq.turbo import RECEIVER_DEFAULTS


@dataclass(frozen=True)
class Design:
    rate: str
    coded_bits: int
    lifting: int
    punctured: int  # Columns.
    core: int  # Rows.
    iterations: int  # Of the EXIT analysis. Fewer give a steeper waterfall on short codes.
    min_degree: int  # Of information columns; one less for the core's parity columns.
    max_degree: int
    candidates: int  # Sets of shifts to choose from.
    equalizer: tuple[str, float] | None = None  # A modulation, and its Es/N0 near the threshold.
    extends: "Design | None" = None  # Its first rows are that design's.
    is_family: bool = False

    @property
    def liftings(self) -> tuple[int, ...]:
        smaller = [size for size in LIFTINGS if size < self.lifting] if self.is_family else []
        return (*smaller, self.lifting)

    @property
    def info(self) -> int:
        return int(self.coded_bits * Fraction(self.rate)) // self.lifting

    @property
    def shape(self) -> tuple[int, int]:
        width = self.coded_bits // self.lifting + self.punctured
        return width - self.info, width


DESIGNS = (
    Design("1/4", 4608, 128, 1, 6, 50, 6, 24, 1),
    Design("1/3", 4608, 128, 2, 6, 50, 5, 20, 1),
    Design("1/2", 4608, 128, 2, 8, 50, 4, 16, 1),
    Design("2/3", 4608, 128, 1, 8, 50, 3, 14, 1),
    Design("3/4", 4608, 128, 1, 8, 50, 3, 14, 1),
    Design("1/4", 1152, 32, 1, 6, 30, 6, 24, 8),
    Design("1/3", 1152, 32, 2, 6, 30, 5, 20, 8),
    Design("1/2", 1152, 32, 2, 8, 30, 4, 14, 8),
    Design("2/3", 1152, 32, 1, 8, 30, 3, 12, 8),
    Design("3/4", 1152, 32, 1, 8, 30, 3, 12, 8),
    Design("1/4", 384, 16, 1, 5, 25, 6, 16, 8),
    Design("1/2", 384, 16, 1, 6, 25, 4, 12, 8),
)

_TOP = Design("5/11", 4224, 192, 1, 5, 40, 3, 10, 1, ("qpsk", 1.0))
_MIDDLE = Design("2/7", 6720, 192, 1, 5, 40, 3, 20, 1, extends=_TOP)
FAMILIES = {
    "low": Design("1/6", 11520, 192, 1, 5, 35, 3, 40, 1, extends=_MIDDLE, is_family=True),
    "high": Design("7/12", 6912, 192, 1, 6, 50, 3, 14, 1, ("64qam", 14.0), is_family=True),
}

SEED = 1
PROBES = 3000
GENERATIONS = 400
MUTANTS = 24
SHIFT_SWEEPS = 5
ITERATIONS_PER_PASS = 10
CONVERGED = 120.0  # The variance of the LLRs at which a bit is wrong once in 5e7.


def _reciprocal_table() -> np.ndarray:
    """For the top bits of a float32 LLR variance, the variance that carries the rest of a bit."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    grid = np.geomspace(1e-9, 170, 3000)[:, None]
    llrs = grid / 2 + np.sqrt(grid) * nodes
    missing = np.logaddexp(0, -llrs) @ weights / weights.sum() / np.log(2)
    log_odds = np.log1p(-missing) - np.log(missing)
    variances = (np.arange(0x7F800000 >> 14, dtype=np.int32) << 14).view(np.float32)
    log_grid = np.log(grid[:, 0])
    own = np.interp(np.log(np.maximum(variances, 1e-30)), log_grid, log_odds)
    return np.exp(np.interp(-own, log_odds, log_grid))


RECIPROCALS = _reciprocal_table()


def reciprocal(variances: np.ndarray) -> np.ndarray:
    return RECIPROCALS[np.abs(variances).astype(np.float32).view(np.int32) >> 14]


VARIANCES = np.linspace(0, 10, 201) ** 2
INFORMATIONS = gaussian_information(np.sqrt(VARIANCES))
PRIORS = np.linspace(0, 1, 6)


@functools.cache
def equalizer_gains(modulation: str, esn0: float) -> np.ndarray:
    """By what factor each of PRIORS raises the variance of the equalizer's LLRs."""
    link = IdealLink(channel="ccir-poor", modulation=modulation, code="native-1/2-1152")
    bench = Bench(link, 10 ** (-esn0 / 10), 512, "gaussian", SEED)
    later_pass = RECEIVER_DEFAULTS.changed(self_iterations=1, damping=0.35)
    variances = np.interp(bench.equalizer_curve(later_pass, PRIORS), INFORMATIONS, VARIANCES)
    return variances / variances[0]


def iterations_needed(design: Design, bases: np.ndarray, ebn0: float) -> np.ndarray:
    """The fractional number of flooding iterations after which each base matrix has converged."""
    count, height, width = bases.shape
    member, rows, columns = np.nonzero(bases)
    rows, columns = rows + member * height, columns + member * width
    variance = 8 * float(Fraction(design.rate)) * 10 ** (ebn0 / 10)
    sent = np.arange(width) >= design.punctured
    beliefs = channel = np.tile(variance * sent, count)
    messages = np.zeros(rows.size)
    needed, weakest = np.zeros(count), np.zeros(count)
    for done in range(design.iterations * 5 // 4):
        if design.equalizer and done and done % ITERATIONS_PER_PASS == 0:
            extrinsic = (beliefs - channel).reshape(count, width)[:, sent]
            priors = np.interp(extrinsic, VARIANCES, INFORMATIONS).mean(axis=1)
            gains = np.interp(priors, PRIORS, equalizer_gains(*design.equalizer))
            channel, earlier = np.outer(variance * gains, sent).ravel(), channel
            beliefs = beliefs + channel - earlier
        doubts = reciprocal(beliefs[columns] - messages)
        messages = reciprocal(np.bincount(rows, doubts)[rows] - doubts)
        beliefs = channel + np.bincount(columns, messages, count * width)
        before, weakest = weakest, beliefs.reshape(count, width)[:, : design.info].min(axis=1)
        needed += np.clip((CONVERGED - before) / np.maximum(weakest - before, 1e-9), 0, 1)
        if weakest.min() >= CONVERGED:
            break
    return needed + np.maximum(CONVERGED - weakest, 0)


def skeleton(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """The shifts that make encoding easy (-1 elsewhere), and where other entries may go."""
    info, core = design.info, design.core
    shifts = np.full(design.shape, -1)
    shifts[[0, core // 2, core - 1], info] = 1, 0, 1
    for row in range(1, design.shape[0]):
        shifts[row - (row < core) : row + 1, info + row] = 0
    free = np.zeros(design.shape, bool)
    free[:, :info] = free[core:, : info + core] = True
    return shifts, free


def least_degrees(design: Design) -> np.ndarray:
    return np.repeat([design.min_degree, design.min_degree - 1], [design.info, design.core])


def is_sound(design: Design, base: np.ndarray) -> bool:
    """Whether the degrees rule out the lightest code words."""
    degrees = base.sum(axis=0)
    return bool(
        degrees.max() <= design.max_degree
        and (degrees[: design.info + design.core] >= least_degrees(design)).all()
        and base[: design.core, : design.info].sum(axis=0).min() >= 3
        and base.sum(axis=1).min() >= 3
    )


def mutate(design: Design, base: np.ndarray, free: np.ndarray, rng: np.random.Generator):
    """Add, drop or move one entry."""
    ones, zeros = np.argwhere(base & free), np.argwhere(~base & free)
    while True:
        mutant = base.copy()
        kind = rng.integers(6)
        one = ones[rng.integers(len(ones))]
        places = zeros if kind < 2 else zeros[zeros[:, kind % 2] == one[kind % 2]]
        if kind != 0:
            mutant[tuple(one)] = False
        if kind != 1 and len(places):
            mutant[tuple(places[rng.integers(len(places))])] = True
        if is_sound(design, mutant):
            return mutant


def first_base(design: Design, kept: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    shifts, _ = skeleton(design)
    while True:
        base = shifts >= 0
        for column in range(design.info):
            base[rng.choice(design.core, 3, replace=False), column] = True
        for row in range(design.core, design.shape[0]):
            base[row, rng.choice(design.info + design.core, 2, replace=False)] = True
            base[row, row % max(design.punctured, 1)] |= rng.random() < 0.7
        for column, least in enumerate(least_degrees(design)):
            while base[:, column].sum() < least:
                base[rng.integers(design.core, design.shape[0]), column] = True
        if kept is not None:
            base[: len(kept), : kept.shape[1]] = kept
        if is_sound(design, base):
            return base


def anneal_base(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Lower the SNR whenever the best matrix so far converges in time."""
    _, free = skeleton(design)
    kept = None
    if design.extends:
        kept = anneal_base(design.extends, rng)
        free[: len(kept)] = False
    base, ebn0 = first_base(design, kept, rng), 6.0
    while iterations_needed(design, base[None], ebn0)[0] < design.iterations * 0.8:
        ebn0 -= 0.05
    for generation in range(GENERATIONS):
        bases = np.array([base, *(mutate(design, base, free, rng) for _ in range(MUTANTS))])
        needed = iterations_needed(design, bases, ebn0)
        temperature = 0.006 * design.iterations * (1 - generation / GENERATIONS)
        best = np.argmin(needed - temperature * rng.gumbel(size=needed.size))
        base = bases[best]
        ebn0 += float(np.clip(0.5 * (needed[best] / design.iterations - 1), -0.05, 0.02))
    return base


def cycle_costs(design: Design, size: int, shifts: np.ndarray, row: int, column: int) -> np.ndarray:
    """For each shift of one entry, a weighted count of the cycles up to length 12 it closes."""
    present = shifts >= 0
    support = present[: design.core].sum(axis=0) + 0.5 * present[design.core :].sum(axis=0)
    weights = 0.3 * np.maximum(0.4 ** (support - 2), 0.02)
    present[row, column] = False
    rows, columns = np.nonzero(present)
    in_row = (rows == np.arange(design.shape[0])[:, None]).astype(float)
    in_column = (columns == np.arange(design.shape[1])[:, None]).astype(float)
    onwards = (np.arange(size) + shifts[rows, columns][:, None]) % size
    back = (np.arange(size) - shifts[rows, columns][:, None]) % size
    # Walks that never turn back, from the column's first bit, by the last edge they took.
    to_checks = np.zeros((rows.size, size))
    to_checks[columns == column, 0] = 1
    costs = np.zeros(size)
    for length in range(2, 14, 2):
        arrived = np.take_along_axis(to_checks, onwards, axis=1)
        at_checks = in_row @ arrived
        costs += at_checks[row, -np.arange(size)] * (1e4 if length == 4 else 1)
        arrived = np.take_along_axis(at_checks[rows] - arrived, back, axis=1)
        to_checks = ((in_column @ arrived)[columns] - arrived) * weights[columns, None]
    return costs


def choose_shifts(design: Design, base: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shifts, free = skeleton(design)
    entries = np.argwhere(base & free)
    entries = entries[np.argsort(base.sum(axis=0)[entries[:, 1]], kind="stable")]
    choices = np.arange(math.lcm(*design.liftings))
    for _ in range(SHIFT_SWEEPS):
        for row, column in entries:
            # A cycle is the likelier the smaller the lifting, and is weighted to make up for that.
            costs = sum(
                (size / design.lifting)
                * cycle_costs(design, size, shifts, row, column)[choices % size]
                for size in design.liftings
            )
            shifts[row, column] = np.argmin(costs + 1e-12 * rng.random(len(choices)))
        entries = rng.permutation(entries)
    return shifts


def lightest_words(design: Design, shifts: np.ndarray) -> list[int]:
    """The lowest weights of the code words to which one certain, wrong bit drives the decoder."""
    code = LdpcCode.from_base_matrix(shifts, design.lifting, punctured=range(design.punctured))
    rng = np.random.default_rng(SEED)
    rate = code.info_bits / code.coded_bits
    mean = 4 * rate * 10 ** (0.4 * rate + 0.03)  # A little above the waterfall.
    llrs = rng.normal(mean, np.sqrt(2 * mean), (PROBES, code.coded_bits))
    llrs[np.arange(PROBES), rng.integers(code.coded_bits, size=PROBES)] = -np.inf
    weights = code.encode(code.decode(llrs, iterations=30).bits).sum(axis=1)
    return np.unique(weights[weights > 0]).tolist()


def design_shifts(design: Design) -> np.ndarray:
    rng = np.random.default_rng(SEED)
    base = anneal_base(design, rng)
    candidates = [choose_shifts(design, base, rng) for _ in range(design.candidates)]
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda shifts: lightest_words(design, shifts))


def table(key: str, design: Design) -> str:
    shifts = design_shifts(design)
    rows = (" ".join(f"{i}:{row[i]}" for i in np.flatnonzero(row >= 0)) for row in shifts)
    text = textwrap.fill(", ".join(rows), 100, initial_indent=" " * 8, subsequent_indent=" " * 8)
    return f'    {key}: ({design.lifting}, {design.punctured}, """\n{text}\n    """),'


if __name__ == "__main__":
    for each in DESIGNS:
        print(table(f'("{each.rate}", {each.coded_bits})', each), flush=True)
    for name, each in FAMILIES.items():
        print(table(f'"{name}"', each), flush=True)
