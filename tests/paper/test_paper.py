# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import math

import numpy as np
import pytest

from turboeq import TurboSettings
from turboeq.cli.main import main
from turboeq.paper.curves import follow_curves
from turboeq.paper.figures import FIGURES
from turboeq.paper.laboratory import Effort, Laboratory
from turboeq.simulation.measurement import Measurement
from turboeq.simulation.runner import Runner
from turboeq.simulation.tally import Counts, Tally


class KnownCurves:
    """After iteration t, 1% of frames are wrong at 40 - 2 t dB less any self-iterations."""

    batch_frames, snr_minus_ebn0 = 10**5, 0.0

    def describe(self):
        return {}

    def run(self, receiver, ebn0, seed, frames):
        rows = []
        for index in range(receiver.turbo_iterations + 1):
            threshold = (
                40
                - 2 * index
                - receiver.self_iterations
                - {"dfe-ep": 1.5}.get(receiver.equalizer, 0)
            )
            rate = max(
                min(0.01 * 10 ** (threshold - ebn0), 1), 0.03 * (receiver.equalizer == "dfe-hard")
            )
            wrong = round(rate * len(frames))
            rows.append(Counts(wrong, wrong, wrong, len(frames), len(frames)))
        return Tally(len(frames), 10 * len(frames), tuple(rows))


def follow(equalizer):
    measurement = Measurement(
        KnownCurves(), TurboSettings(equalizer=equalizer, turbo_iterations=5), 20.25, 1, 10**5
    )
    with Runner(workers=1) as runner:
        return runner.run([follow_curves("name", measurement)])[0]


def test_one_climb_finds_the_threshold_of_every_iteration():
    curves = follow("le-ic")
    np.testing.assert_allclose(curves.thresholds(), [40, 38, 36, 34, 32, 30], atol=0.01)
    assert len(curves.points[-1].iterations) == 1


def test_an_error_floor_is_left_quickly_and_has_no_threshold():
    curves = follow("dfe-hard")
    assert all(map(math.isnan, curves.thresholds()))
    assert sum(point.bler() < 0.05 for point in curves.points) < 16


def test_claims_are_read_from_the_curves(monkeypatch):
    monkeypatch.setattr("turboeq.paper.laboratory.IdealLink", lambda **_: KnownCurves())
    names = ("bpsk-ber", "8psk-16qam-ber", "rsc-trade-off", "ldpc-ber", "ldpc-trade-off")
    with Runner(workers=1) as runner:
        lab = Laboratory(runner, Effort(10**5, 100, 1), 1, lambda text: None)
        ours = {claim.subject: claim.ours for name in names for claim in FIGURES[name](lab).claims}
    assert ours["8-PSK: lead of EP over APP"] == "1.5 dB"
    assert ours["8-PSK: lead of APP over LE-IC"] == "0.0 dB"
    assert ours["Rate 3/4, S = 3: lead of DFE-IC over BLE-IC"] == "1.5 dB (25.5 dB against 27.0 dB)"
    assert ours["Rate 3/4, T = S = 0: BLE-IC"] == "40.0 dB"


def test_the_command_draws_figures_and_keeps_its_counts(tmp_path, capsys):
    words = [
        "paper",
        "--figure",
        "Complexity,8psk-16qam-ber",
        "--frames",
        "2",
        "--workers",
        "1",
        "-o",
        str(tmp_path),
    ]
    assert main(words) == 0
    assert "Saving of Cholesky updates" in capsys.readouterr().out
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "complexity.png",
        "8psk-16qam-ber.png",
    }
    rows = list(csv.DictReader((tmp_path / "8psk.csv").read_text().splitlines()))
    assert {row["receiver"] for row in rows} == {"LE-IC", "DFE-IC APP", "DFE-IC EP"}


@pytest.mark.parametrize("words", ["--figure nothing", "--frames 0", f"-o {__file__}"])
def test_bad_options_are_refused_before_any_work(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["paper", *words.split(maxsplit=1)]) == 2
    assert not list(tmp_path.iterdir())
