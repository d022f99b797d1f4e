# SPDX-License-Identifier: GPL-3.0-or-later
import hashlib
from fractions import Fraction

import numpy as np
import pytest

from coding_reference import block_error_rate
from turboeq import InputError
from turboeq.coding import native_code
from turboeq.coding.native_tables import TABLES

# Rate, length, Eb/N0 for 1% block errors, and the digest of a code word.
CODES = [
    ("1/4", 4608, 0.25, "ee7b983d141c83d9"),
    ("1/3", 4608, 0.4, "a4a928b59c17e25b"),
    ("1/2", 4608, 0.95, "1cbf3fe13d8e13f8"),
    ("2/3", 4608, 1.8, "5000665daaf2cf27"),
    ("3/4", 4608, 2.3, "0666495c3119c93c"),
    ("1/4", 1152, 0.9, "91eab5c72d160247"),
    ("1/3", 1152, 1.0, "a7eba34856f1f99f"),
    ("1/2", 1152, 1.5, "e84119ef75dd6787"),
    ("2/3", 1152, 2.25, "81406c7b7c9b9762"),
    ("3/4", 1152, 2.75, "ce1ae09655140bf5"),
    ("1/4", 384, 1.7, "3a1651934f5ea95a"),
    ("1/2", 384, 2.15, "2a0dfc5bcbd7d6e3"),
]


def test_every_code_is_pinned():
    assert [code[:2] for code in CODES] == list(TABLES)


@pytest.mark.parametrize(("rate", "length", "threshold", "digest"), CODES)
class TestEachCode:
    def test_the_on_air_format_never_changes(self, rate, length, threshold, digest):
        octets = hashlib.shake_128(b"turboeq").digest(int(length * Fraction(rate)) // 8)
        coded = native_code(rate, length).encode(np.unpackbits(np.frombuffer(octets, np.uint8)))
        assert coded.size == length
        assert hashlib.sha256(coded.tobytes()).hexdigest()[:16] == digest

    def test_information_comes_first_and_there_is_no_4_cycle(self, rate, length, threshold, digest):
        code = native_code(rate, length)
        assert np.array_equal(code.info_columns, np.arange(code.info_bits))
        overlaps = (code.matrix @ code.matrix.T).tocoo()
        assert overlaps.data[overlaps.row != overlaps.col].max() == 1

    def test_it_decodes_at_its_threshold(self, rate, length, threshold, digest):
        assert block_error_rate(native_code(rate, length), threshold, 200) <= 0.03


def test_a_rate_may_be_text_a_fraction_or_a_float():
    assert native_code("2/3", 1152) is native_code(Fraction(2, 3), 1152) is native_code(2 / 3, 1152)


@pytest.mark.parametrize(
    ("rate", "length"), [("5/6", 4608), ("1/2", 1000), ("half", 384), (None, 384), (np.inf, [])]
)
def test_a_missing_code_is_refused_with_the_choices(rate, length):
    with pytest.raises(InputError, match="only 1/4 at 4608"):
        native_code(rate, length)
