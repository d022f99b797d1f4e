# SPDX-License-Identifier: GPL-3.0-or-later
import pytest

from turboeq import InputError
from turboeq.coding import make_code


@pytest.mark.parametrize(
    ("name", "info_bits", "sizes"),
    [
        ("rsc-7-5", None, (2048, 4100)),
        (" RSC_7_5", 10, (10, 24)),
        ("conv-133-171-165", 10, (10, 48)),
        ("ldpc-3-6", 100, (100, 200)),
        ("ldpc-3-12", 2048, (2048, 2731)),
        ("ldpc-4-8", 100, (100, 200)),
        ("native-2/3-1152", None, (768, 1152)),
    ],
)
def test_a_name_gives_a_code_of_the_right_size(name, info_bits, sizes):
    code = make_code(name, info_bits)
    assert (code.info_bits, code.coded_bits) == sizes


def test_rsc_7_5_is_systematic_with_feedback_7():
    coded = make_code("rsc-7-5", 6).encode([1, 0, 0, 0, 0, 0])
    assert coded[:12:2].tolist() == [1, 0, 0, 0, 0, 0]
    assert coded[1:12:2].tolist() == [1, 1, 1, 0, 1, 1]


@pytest.mark.parametrize(
    ("name", "info_bits", "cause"),
    [
        ("lpdc-3-6", None, "did you mean ldpc-3-6"),
        ("missing/h.alist", None, "neither a code's name nor a file"),
        ("x" * 5000 + "\0", None, "neither a code's name nor a file"),
        (".", None, "cannot read the matrix file"),
        (7, None, "name or path"),
        ("conv-133-179", None, "not all octal"),
        ("ldpc-6-3", None, "larger row weight"),
        ("ldpc-0-3", None, "column weight"),
        ("ldpc-3-6", 10**6, "from 6 to 16384"),
        ("rsc-7-5", 0, "information bits"),
        ("native-1/0-1152", None, "no native code"),
        ("native-1/2-1152", 2048, "has 576 information bits, not 2048"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_unusable_names_are_refused(name, info_bits, cause):
    with pytest.raises(InputError, match=cause):
        make_code(name, info_bits)
