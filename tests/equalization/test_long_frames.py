# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that are cut into overlapping parts, against scalar code, which never cuts."""

from functools import cache

import numpy as np
import pytest

from equalizer_cases import RECEIVERS, probes
from equalizer_reference import PROAKIS_C, make_link
from turboeq import equalize
from turboeq.support import simd

SYMBOLS = 9001
TWO_PATHS = np.array([1, 1]) / np.sqrt(2)
CASES = {
    "all parts agree": ("8psk", PROAKIS_C, 20, "dfe-ep", None),
    "some lock late": ("8psk", PROAKIS_C, 30, "dfe-ep", None),
    "few lock at all": ("64qam", PROAKIS_C, 38, "dfe-ep", None),
    "both directions": ("16qam", PROAKIS_C, 30, "tuned", None),
    "long memory": ("16qam", TWO_PATHS, 40, "le-ic", None),
    "varying channel, short probes": ("qpsk", None, 10, "dfe-happ", (40, 2)),
    "real symbols": ("bpsk", None, 3, "dfe-ep", None),
}


@cache
def solved(case):
    modulation, taps, snr_db, receiver, pattern = CASES[case]
    known = probes(SYMBOLS, *pattern) if pattern else None
    length = 5 if taps is None else len(taps)
    link = make_link(modulation, SYMBOLS, length, snr_db, frames=(2,), taps=taps, known=known)
    options = {"known": known, **RECEIVERS[receiver]}
    with simd.use_instruction_set("scalar"):
        return link, options, equalize(*link.arguments, **options)


@pytest.mark.parametrize("case", CASES)
def test_cutting_changes_next_to_nothing(case, instruction_set):
    link, options, whole = solved(case)
    found = equalize(*link.arguments, **options)
    # An error of 1e-3 times the variance is worth 0.004 dB.
    assert np.mean(abs(found.mean - whole.mean) ** 2 / whole.variance) < 1e-3
    assert np.mean(abs(found.variance / whole.variance - 1)) < 1e-3
    assert np.mean(abs(found.llrs - whole.llrs) / (1 + abs(whole.llrs))) < 1e-3
