# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq import InputError, SimulationResults
from turboeq.cli.main import main
from turboeq.options.values import levels

FIXTURE = Path(__file__).parents[1] / "fixtures" / "sim-results-v1.json"
SMALL = "--modulation qpsk --info-bits 128 --turbo-iterations 2 --workers 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


@pytest.fixture
def sim(capsys):
    def run(words, *more):
        assert main(["sim", *words.split(), *more, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_the_fixed_interface(sim):
    document = sim(
        "--channel proakis-c --modulation 8psk --code rsc-7-5 --info-bits 2048 --equalizer dfe-ep "
        "--window block --bidirectional --self-iterations 1 --damping 0.2 --llr-clip 10 "
        "--turbo-iterations 10 --ebn0 10.5 --frames 21 --seed 1"
    )
    [point] = document["points"]
    assert (point["ebn0"], point["frames"], point["bits"]) == (10.5, 21, 21 * 2048)
    assert (point["frame_errors"], point["bit_errors"]) == (0, 0)
    assert [step["frame_errors"] for step in point["iterations"]][::10] == [21, 0]
    assert document["settings"]["receivers"]["dfe-ep"]["llr_clip"] == 10
    assert not list(Path().iterdir())


def test_compared_receivers_get_the_same_noise(sim):
    changes = ["--compare", "le-ic window=block", "--compare", "llr-clip=1"]
    document = sim(f"{SMALL} --equalizer dfe-ep,LE-IC --snr -2:6:8 --frames 40", *changes)
    counts = {(p["receiver"], p["snr"]): p["iterations"] for p in document["points"]}
    assert counts["le-ic window=block", -2] == counts["le-ic", -2] != counts["dfe-ep", -2]
    assert counts["dfe-ep llr-clip=1", 6] != counts["dfe-ep", 6]


def test_a_search_with_every_kind_of_output(sim, capsys):
    document = sim(f"{SMALL} --threshold 0.2 --errors 12 -o run.json --csv run.csv --plot run.PNG")
    assert sorted(path.name for path in Path().iterdir()) == ["run.PNG", "run.csv", "run.json"]
    assert Path("run.PNG").read_bytes().startswith(b"\x89PNG")
    assert sim("--load run.json") == document
    rows = list(csv.DictReader(Path("run.csv").read_text().splitlines()))
    assert [int(row["bit_errors"]) for row in rows[2::3]] == [
        p["bit_errors"] for p in document["points"]
    ]
    assert main(["sim", "--load", "run.json"]) == 0
    assert f"Eb/N0 {document['thresholds'][0]['ebn0']:.2f} dB" in capsys.readouterr().out


def test_a_whole_waveform(sim):
    document = sim("--waveform uw --mode 1200 --snr 20 --message-octets 50 --frames 1 --workers 1")
    assert document["settings"]["link"]["channel"] == "ccir-poor"
    assert (document["points"][0]["bits"], document["points"][0]["bit_errors"]) == (400, 0)


def test_a_result_file_of_the_first_version_still_opens():
    results = SimulationResults.load(FIXTURE)
    stored = json.loads(FIXTURE.read_text())
    assert [(p.receiver, p.ebn0, p.bit_errors, p.ber()) for p in results.points] == [
        (p["receiver"], p["ebn0"], p["bit_errors"], p["ber"]) for p in stored["points"]
    ]
    assert results.thresholds[0].ebn0 == stored["thresholds"][0]["ebn0"]


@given(st.data())
def test_a_damaged_result_file_is_refused_or_usable(data):
    document = place = json.loads(FIXTURE.read_text())
    while True:
        key = data.draw(
            st.sampled_from(list(place) if isinstance(place, dict) else range(len(place)))
        )
        if not (
            isinstance(place[key], dict | list) and place[key] and data.draw(st.integers(0, 5))
        ):
            break
        place = place[key]
    place[key] = data.draw(st.sampled_from([None, -1, 0, 1e400, "x", [], {}, 10**25]))
    Path("run.json").write_text(json.dumps(document))
    try:
        SimulationResults.load("run.json")
    except InputError as error:
        assert "run.json" in str(error)
    else:
        assert main(["sim", "--load", "run.json", "--csv", "run.csv"]) == 0


def test_names_stay_text(capsys):
    name = "=[bold]$\\frac$\x1b[2J"
    Path("run.json").write_text(FIXTURE.read_text().replace('"le-ic"', json.dumps(name)))
    assert main(["sim", "--load", "run.json", "--plot", "run.svg", "--csv", "run.csv"]) == 0
    assert "=[bold]$\\frac$\\x1b[2J" in capsys.readouterr().out
    assert "\n'=[bold]" in Path("run.csv").read_text()


def has_counts(checkpoint):
    """Tasks count in order, so those of a quicker worker wait for the one from frame 0."""
    text = checkpoint.read_text() if checkpoint.exists() else ""
    return text.partition('",0,')[2].count("\n") > 4


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes(number, sim):
    words = "--modulation qpsk --info-bits 128 --ebn0 8 --workers 2 -o run.json"
    Path("run.json").write_text("earlier")
    command = [sys.executable, "-m", "turboeq", "sim", *words.split(), "--frames", "100000000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    checkpoint = Path("run.json.checkpoint")
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        while process.poll() is None and not has_counts(checkpoint):
            time.sleep(0.02)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        out, err = process.communicate(timeout=60)  # The pipes close when no worker is left.
    if number == signal.SIGINT:
        assert (process.returncode, len(err.splitlines())) == (130, 2)
        assert "not complete" in out
    assert Path("run.json").read_text() == "earlier"
    assert checkpoint.read_text().count("\n") > 4
    resumed = sim(f"{words} --frames 640")
    assert not checkpoint.exists()
    assert resumed == sim(f"{words} --frames 640")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--ebn0"),
        ("--ebn0 nan", "FIRST:LAST"),
        ("--ebn0 4:0.5:8", "FIRST:LAST:STEP"),
        ("--ebn0 0:50:1e-9", "steps"),
        ("--ebn0 900", "-30 to 70"),
        ("--ebn0 3 --frames 0", "frames"),
        ("--ebn0 3 --frames 5 --errors 5", "exact"),
        ("--ebn0 3 --seed -1", "seed"),
        ("--ebn0 3 --workers 0", "workers"),
        ("--ebn0 3 --equalizer dfe-pe", "did you mean"),
        ("--ebn0 3 --equalizer map --modulation 64qam --workers 2", "states"),
        ("--ebn0 3 --window 6", "6,10"),
        ("--ebn0 3 --damping decay:2:1", "floor"),
        ("--ebn0 3 --compare damping", "NAME=VALUE"),
        ("--ebn0 3 --compare speed=9", "no receiver option"),
        ("--ebn0 3 --plot run.txt", ".png"),
        ("--ebn0 3 -o nowhere/run.json", "folder"),
        ("--ebn0 3 -o same --csv same", "two purposes"),
        ("--ebn0 3 --antennas 2", "--waveform"),
        ("--snr 3 --waveform uw --code ldpc-3-6", "the code cannot be set for uw"),
        ("--snr 3 --waveform uw --equalizer mfb --workers 1", "matched-filter"),
        ("--threshold 0.1 --ebn0 3,4", "one level"),
        ("--threshold 2", "block error rate"),
        ("--load missing.json", "cannot read"),
    ],
)
def test_unusable_arguments_get_one_line(words, cause, capsys):
    assert main(["sim", *words.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(Path().iterdir())


@given(st.integers(-300, 300), st.integers(1, 40), st.integers(1, 30))
def test_a_range_includes_both_its_ends(first, steps, step):
    last = first + steps * step
    expected = [tenths / 10 for tenths in range(first, last + 1, step)]
    assert levels(f"{first / 10}:{last / 10}:{step / 10}") == expected
