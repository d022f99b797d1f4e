# SPDX-License-Identifier: GPL-3.0-or-later
"""The first few cases of tools/fuzz."""

import itertools
from pathlib import Path

import pytest

from hardening.fuzz import cases, is_taken
from hardening.fuzz_targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_input_is_used_or_refused_with_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    damaged = itertools.islice(cases(TARGETS[name], seed=1), 4 if name == "header" else 150)
    taken = [is_taken(TARGETS[name], data) for data in damaged]
    assert any(taken), "every input was refused, so little of the parser was tried"


def test_a_name_that_is_not_unicode_is_escaped_in_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [sound] = TARGETS["results"].sound_inputs()
    TARGETS["results"].use(sound.replace(b'"receiver": "', rb'"receiver": "\ud800'))
    assert Path("results.csv").read_text().splitlines()[1].startswith(r"\ud800")
