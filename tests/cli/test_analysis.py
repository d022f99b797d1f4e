# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pytest

from turboeq import IdealLink, achievable_rates, count_operations, exit_chart, feedback_gain
from turboeq.cli.main import main

CASES = {
    "exit --ebn0 7 --points 3 --frames 2": (
        lambda document: document["trajectories"]["dfe-ep"][1][0],
        lambda: exit_chart(IdealLink(), ebn0=7, points=3, frames=2).trajectories["dfe-ep"][1, 0],
        ".3f",
    ),
    "rates --esn0 -3,5 --frames 1": (
        lambda document: document["turbo"]["dfe-ep"][0],
        lambda: achievable_rates(IdealLink(), esn0=-3, frames=1).turbo["dfe-ep"][0],
        ".3f",
    ),
    "gain --esn0 0,20 --window 2,5": (
        lambda document: document["gain_db"][1][0][1],
        lambda: float(feedback_gain("proakis-c", 20, 0.5, 0, window=(2, 5))),
        ".2f",
    ),
    "operations --modulation 8psk": (
        lambda document: document["operations"]["dfe-ep"]["total"],
        lambda: count_operations(IdealLink(modulation="8psk")).total,
        ".0f",
    ),
}


@pytest.mark.parametrize("words", CASES)
def test_a_command_gives_what_the_library_does(words, tmp_path, capsys):
    pick, compute, form = CASES[words]
    expected = compute()
    assert main([*words.split(), "--json", "--plot", str(tmp_path / "plot.svg")]) == 0
    assert pick(json.loads(capsys.readouterr().out)) == pytest.approx(expected)
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    assert main(words.split()) == 0
    assert format(expected, form) in capsys.readouterr().out
