# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes of format version 2, shortened, cut and repeated."""

import hashlib

import numpy as np
import pytest

from turboeq.coding import LdpcCode
from turboeq.coding.native_codes import MatchedCode
from turboeq.coding.native_tables import FAMILIES


def test_the_on_air_format_never_changes():
    digests = {
        name: hashlib.sha256(" ".join(rows.split()).encode()).hexdigest()[:16]
        for name, (_, _, rows) in FAMILIES.items()
    }
    assert digests == {"low": "02f8d2598041146a", "high": "f98ce25c4dc65b85"}


@pytest.mark.parametrize(
    ("family", "info_bits", "coded_bits", "ebn0"),
    [
        ("low", 160, 1792, 1.7),
        ("low", 464, 16588, 0.8),
        ("low", 1408, 4788, 0.7),
        ("low", 1920, 4320, 1.1),
        ("high", 400, 760, 2.7),
        ("high", 4032, 6912, 1.8),
    ],
)
def test_it_decodes_near_its_threshold(family, info_bits, coded_bits, ebn0):
    code, rng = MatchedCode(FAMILIES[family], info_bits, coded_bits), np.random.default_rng(1)
    bits, mean = rng.integers(0, 2, (40, info_bits)), 4 * info_bits / coded_bits * 10 ** (ebn0 / 10)
    llrs = rng.normal(mean * (1 - 2.0 * code.encode(bits)), (2 * mean) ** 0.5).astype(np.float32)
    assert (code.decode(llrs, LdpcCode.decode).bits != bits).any(axis=1).sum() <= 1


def test_a_repeated_bit_learns_from_its_other_copies_but_not_from_itself():
    code, length = MatchedCode(FAMILIES["low"], 160, 3000), 960
    llrs = np.zeros((1, 3000), np.float32)
    llrs[0, 500] = 3
    extrinsic = code.decode(llrs, LdpcCode.decode).extrinsic[0]
    assert extrinsic[500::length] == pytest.approx([0, 3, 3], abs=1e-3)
