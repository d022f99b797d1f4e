# SPDX-License-Identifier: GPL-3.0-or-later
import pytest

from turboeq import InputError
from turboeq.support import simd


def test_the_fastest_instruction_set_is_the_default():
    assert simd.instruction_set() == simd.instruction_sets()[0]
    assert simd.instruction_sets()[-1] == "scalar"


def test_a_selection_reaches_the_dispatcher(instruction_set):
    assert simd.instruction_set() == instruction_set


def test_an_unknown_instruction_set_is_refused():
    with pytest.raises(InputError, match="scalar"), simd.use_instruction_set("mmx"):
        pass
