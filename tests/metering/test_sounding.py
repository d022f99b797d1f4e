# SPDX-License-Identifier: GPL-3.0-or-later
"""Sounding and replay, against the emulator's true channel."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import turboeq
from turboeq.channel import Multipath, make_profile
from turboeq.channel.profiles import replayed
from turboeq.channel.sounding import Sounding
from turboeq.cli.main import main
from turboeq.dsp import root_raised_cosine
from turboeq.metering.alignment import DelayAxis

STORED = Path(__file__).parents[1] / "fixtures" / "sounding-v1.npz"
SEED = 4


def pulses(delays):
    """Over 40 half symbols at 2400 Bd, with no delay at the tenth."""
    return root_raised_cosine((np.arange(40) - 10) / 2 - 2400 * np.array(delays)[:, None], 0.25)


def made_up(profile, times):
    truth = Multipath(profile, seed=SEED)
    responses = (truth.gains(times) @ pulses(truth.delays)).astype(np.complex64)
    return Sounding(symbol_rate=2400, rolloff=0.25, interval=0.01, times=times, responses=responses)


def frequency_response(multipath, times):
    """Its magnitudes, which neither the carrier's phase nor the timing changes."""
    turns = multipath.delays[:, None] * np.linspace(-900, 900, 19)
    return np.abs(multipath.gains(times) @ np.exp(-2j * np.pi * turns))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """Three bursts of several frames, each locked to a path and a time of its own."""
    folder = tmp_path_factory.mktemp("sounding")
    sent, heard, saved = (str(folder / name) for name in ("a.cf32", "b.cf32", "c.npz"))
    rate = "--rate=9600"
    main(["tx", "--test-pattern=15", "--message-seconds=5", "--interleaver=0", "-o", sent])
    channel = ["--profile=ccir-poor", "--snr=25", f"--seed={SEED}", "--frequency-offset=20"]
    main(["channel", sent, rate, "--centre=0", "-o", heard, *channel])
    assert main(["rx", heard, rate, "--waveform=uw", "--workers=1", "--sounding", saved]) == 0
    return saved


def test_the_sounding_is_the_channel_at_one_level_and_on_one_delay_axis(measured):
    sounding = Sounding.load(measured)
    assert len(sounding.stretches()) == 3 and sounding.seconds > 13
    truth = Multipath("ccir-poor", seed=SEED)
    found = np.abs(sounding.responses[:, [np.abs(sounding.delays - d).argmin() for d in (0, 2e-3)]])
    true = np.abs(truth.gains(sounding.times))
    found *= true.mean(axis=0) / found.mean(axis=0)
    assert np.mean((found - true) ** 2) < 0.01 * np.mean(true**2)


def test_frames_join_with_no_jump_in_phase(measured):
    for stretch in Sounding.load(measured).stretches():
        assert np.linalg.norm(np.diff(stretch, axis=0), axis=1).max() < 0.12


def test_the_command_gives_its_spreads_and_a_picture(measured, tmp_path, capsys):
    capsys.readouterr()
    assert main(["sounding", measured, "--json", "--plot", str(tmp_path / "a.png")]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["delay_spread_ms"] == pytest.approx(2, abs=0.15)
    assert figures["doppler_spread"] == pytest.approx(1, abs=0.25)
    assert (tmp_path / "a.png").stat().st_size


def test_each_path_keeps_its_doppler_shift_while_the_carrier_follows_the_stronger(tmp_path):
    sent, heard, saved = (str(tmp_path / name) for name in ("a.wav", "b.wav", "c.npz"))
    main(
        [
            "tx",
            "--test-pattern=12",
            "--message-seconds=6",
            "--interleaver=0",
            "--rate=9600",
            "-o",
            sent,
        ]
    )
    main(["channel", sent, "-o", heard, "--profile=2ms/0.2Hz/5Hz", "--snr=25", f"--seed={SEED}"])
    main(["rx", heard, "--waveform=uw", "--workers=1", "--sounding", saved])
    sounding = Sounding.load(saved)
    shifts, scattering = sounding.scattering()
    spectra = scattering[:, [np.abs(sounding.delays - delay).argmin() for delay in (0, 2e-3)]]
    peaks = shifts[spectra.argmax(axis=0)]
    assert peaks[1] - peaks[0] == pytest.approx(5, abs=0.3)
    near = np.abs(shifts[:, None] - peaks) < 0.5
    assert ((spectra * near).sum(axis=0) > 0.95 * spectra.sum(axis=0)).all()


def test_one_fixed_path_has_no_spread():
    figures = made_up("awgn", np.arange(300) / 100).figures()
    assert figures["delay_spread_ms"] < 0.1 and figures["doppler_spread"] < 0.01


def test_replay_takes_the_pulse_out_and_seed_0_starts_at_the_start():
    profile, times = turboeq.watterson([0, 0.3, 2.1], 1), np.arange(1000) / 100
    replay = Multipath(replayed(made_up(profile, times)))
    true = frequency_response(Multipath(profile, seed=SEED), times[50:900] + 0.004)
    found = frequency_response(replay, times[50:900] + 0.004)
    assert np.mean((found * true.mean() / found.mean() - true) ** 2) < 1e-3 * np.mean(true**2)
    assert found.mean() == pytest.approx(true.mean(), rel=0.2)


@pytest.mark.parametrize("profile", ["ccir-poor", "proakis-b"])
def test_gaps_and_the_loops_end_leave_no_jump_and_no_dip(profile):
    times = np.flatnonzero(np.arange(3000) % 500 > 100) / 100
    sounding = made_up(profile, times)
    sounding.responses[:] *= np.exp(2j * (times // 5))[:, None]
    replay = Multipath(replayed(sounding), seed=7)
    responses = replay.gains(np.arange(6000) / 100) @ pulses(replay.delays) / np.sqrt(2)
    powers = np.sum(np.abs(responses) ** 2, axis=1)
    assert np.linalg.norm(np.diff(responses, axis=0), axis=1).max() < 0.2
    assert powers.mean() == pytest.approx(1, abs=0.1)
    assert profile == "ccir-poor" or np.ptp(powers) < 0.01


def test_the_stored_file_plays_in_the_emulator_and_in_both_kinds_of_sim(capsys):
    profile = make_profile(STORED)
    assert pickle.loads(pickle.dumps(profile)) == make_profile(str(STORED))
    assert np.ptp(profile.delays) == pytest.approx(2e-3, abs=2e-4)
    for link in (["--mode=2400", "--message-octets=50"], ["--modulation=qpsk", "--info-bits=64"]):
        words = ["--snr=30", "--frames=1", "--workers=1", "--json", f"--channel={STORED}"]
        assert main(["sim", *link, *words]) == 0
        result = json.loads(capsys.readouterr().out)
        assert result["points"][0]["bit_errors"] == 0 and result["settings"]["link"]["sounding"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not saved by"),
        ({"times": np.zeros(3)}, "a row of responses"),
        ({"responses": np.array([None])}, "cannot use"),
        ({"symbol_rate": np.nan}, "symbol rate"),
    ],
)
def test_an_unusable_file_is_refused(changes, cause, tmp_path):
    np.savez(tmp_path / "a.npz", **dict(np.load(STORED)) | changes)
    with pytest.raises(turboeq.InputError, match=cause):
        make_profile(tmp_path / "a.npz")


@pytest.mark.parametrize(
    "header", ["{'descr': ',', 'fortran_order': False, 'shape': ()}", "{[]: 1}"]
)
def test_a_damaged_array_header_is_refused(header, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("format.npy", b"\x93NUMPY\1\0%c\0%s" % (len(header), header.encode()))
    with pytest.raises(turboeq.InputError, match="cannot use the sounding"):
        Sounding.load(tmp_path / "a.npz")


def test_the_dashboards_delays_stay_put_when_a_burst_locks_to_the_other_path():
    axis, peaks = DelayAxis(), []
    for burst, (shift, gains) in enumerate([(0, [1, 0.6]), (-2e-3, [0.3, 1]), (3e-4, [1, 0.2])]):
        rows = np.abs(np.array([gains]) @ pulses(np.array([2e-3, 4e-3]) + shift))
        moved = axis.add(rows, burst)[0]
        peaks.append((moved[:25].argmax(), 25 + moved[25:].argmax()))
    assert np.ptp(peaks, axis=0).max() <= 1 and abs(peaks[0][0] - 20) <= 1
