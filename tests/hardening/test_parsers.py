# SPDX-License-Identifier: GPL-3.0-or-later
"""The first few cases of tools/fuzz."""

import itertools

import pytest

from hardening.fuzz import cases, is_taken
from hardening.fuzz_targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_input_is_used_or_refused_with_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    damaged = itertools.islice(cases(TARGETS[name], seed=1), 4 if name == "header" else 150)
    taken = [is_taken(TARGETS[name], data) for data in damaged]
    assert any(taken), "every input was refused, so little of the parser was tried"
