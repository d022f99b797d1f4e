# SPDX-License-Identifier: GPL-3.0-or-later
import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coding_reference import block_error_rate
from turboeq import InputError
from turboeq.coding import make_code, peg


def test_a_seed_gives_the_same_matrix_for_ever():
    matrix = peg(512, 1024, seed=7).matrix.toarray()
    assert hashlib.sha256(matrix.tobytes()).hexdigest()[:16] == "fe9d7eb8ec3dd90d"
    assert not np.array_equal(peg(512, 1024, seed=8).matrix.toarray(), matrix)


def test_peg_is_nearly_regular_and_has_no_cycle_shorter_than_8():
    matrix = peg(504, 1008).matrix.astype(int)
    assert (matrix.sum(axis=0) == 3).all()
    assert np.abs(matrix.sum(axis=1) - 6).max() <= 1
    shared_columns = (matrix @ matrix.T).toarray() * (1 - np.eye(504))
    assert shared_columns.max() == 1
    # Two joined checks have one common neighbour, their column's third check; more is a 6-cycle.
    assert (shared_columns @ shared_columns * shared_columns).max() == 1


def test_peg_decodes_as_well_as_its_inventors_matrix(shared):
    theirs = make_code(shared / "ldpc/matrices/aff3ct/PEG_Reg_1008x504.alist")
    assert block_error_rate(peg(504, 1008), 1.6, 1000) < block_error_rate(theirs, 1.5, 1000)


@given(st.integers(1, 200), st.integers(12, 100), st.integers(2, 6), st.integers(0, 2**64 - 1))
def test_peg_has_the_size_that_was_asked_for(info_bits, checks, weight, seed):
    code = peg(info_bits, info_bits + checks, column_weight=weight, seed=seed)
    assert (code.info_bits, code.coded_bits) == (info_bits, info_bits + checks)
    assert (code.matrix.sum(axis=0) == weight).all()


@pytest.mark.parametrize(
    ("sizes", "options", "cause"),
    [
        ((100, 100), {}, "information bits among 100"),
        ((10**6, 2 * 10**6), {}, "to 32768"),
        ((50, 100), {"column_weight": 1}, "column weight"),
        ((50, 100), {"seed": -1}, "seed"),
    ],
)
def test_impossible_codes_are_refused(sizes, options, cause):
    with pytest.raises(InputError, match=cause):
        peg(*sizes, **options)
