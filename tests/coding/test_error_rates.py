# SPDX-License-Identifier: GPL-3.0-or-later
"""Points of AFF3CT's reference curves. benchmarks/decoder_curves.py runs the whole curves."""

import pytest

from coding_reference import block_error_rate
from turboeq.coding import ConvolutionalCode, make_code

MIN_SUM = {"algorithm": "min-sum", "normalization": 0.825, "early_stop": False}


def assert_within_a_tenth_db(code, ebn0, reference, frames, **options):
    assert block_error_rate(code, ebn0 + 0.1, frames, **options) < reference
    assert block_error_rate(code, ebn0 - 0.1, frames, **options) > reference


@pytest.mark.parametrize(
    ("matrix", "ebn0", "reference", "frames", "options"),
    [
        ("WIMAX_288_576", 1.5, 0.105, 1500, {"iterations": 100}),
        ("WIMAX_288_576", 1.5, 0.134, 1500, {"iterations": 100, **MIN_SUM}),
        ("WIFI_540_648", 3.5, 0.0862, 3000, {"iterations": 10}),
        ("MACKAY_4000_8000", 1.3, 0.216, 96, {"iterations": 20}),
        ("MACKAY_4000_8000", 1.5, 0.188, 96, {"iterations": 20, "schedule": "flooding"}),
    ],
)
def test_ldpc_decoders_meet_the_reference(shared, matrix, ebn0, reference, frames, options):
    code = make_code(shared / f"ldpc/matrices/aff3ct/{matrix}.alist")
    assert_within_a_tenth_db(code, ebn0, reference, frames, **options)


def test_bcjr_meets_the_reference():
    code = ConvolutionalCode((0o23, 0o33), 1024, feedback=0o23)
    assert_within_a_tenth_db(code, 4.0, 0.0567, 6000)
