# SPDX-License-Identifier: GPL-3.0-or-later
"""Slips and retunings are placed and measured, and nothing else is taken for one."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sync_bench import burst_ends, on_air
from turboeq.channel import Retune, Slip
from turboeq.sync.breaks import change_point
from turboeq.sync.pilots import Profile
from turboeq.sync.slips import _is_vacated


def breaks_of(waveform, mode, seconds, *troubles, profile="ccir-poor", snr_db=16, seed=1):
    samples = on_air(waveform, mode, seconds, profile, snr_db, troubles=troubles, seed=seed)
    (end,) = burst_ends(samples, waveform=waveform, mode=None if waveform == "uw" else mode)
    return end.discontinuities


def test_all_that_is_uncertain_about_a_change_is_left_out():
    starts = 100 * np.arange(8)
    pilots = SimpleNamespace(symbols=range(800), starts=starts, stops=starts + 30)
    old, new = np.array([9, 9, 9, 1, -1, -9, -9, -9]), np.array([-9, -9, -9, -1, 1, 9, 9, 9])
    assert change_point(pilots, old, pilots, new) == (200, 530, 28)


@settings(max_examples=6)
@given(
    at=st.floats(1.1, 2.7),
    seconds=st.floats(0.008, 0.5),
    kind=st.sampled_from(["drop", "zeros", "noise"]),
)
def test_any_slip_in_a_native_burst_is_placed_and_measured(at, seconds, kind):
    (found,) = breaks_of("uw", "2400", 3, Slip(at + 0.1, seconds, kind), profile="awgn")
    lost = 1000 * seconds * (kind == "drop")
    assert found.slip_ms == pytest.approx(1000 * seconds - 2 * lost, abs=0.3)
    assert at <= found.time <= at + 0.11
    assert lost <= found.erased_ms <= lost + 170
    assert found.frequency_step == 0


@pytest.mark.parametrize(("kind", "slip_ms"), [("drop", -0.21), ("zeros", 0.21)])
def test_a_slip_of_one_sample_is_found(kind, slip_ms):
    (found,) = breaks_of("uw", "2400", 5, Slip(3.6, 1 / 4800, kind))
    assert (found.time, found.slip_ms) == pytest.approx((3.55, slip_ms), abs=0.06)


@pytest.mark.parametrize(
    ("waveform", "mode", "kind", "slip_ms"),
    [
        ("stanag4285", "1200S", "drop", -290),
        ("stanag4285", "1200S", "repeat", 87),
        ("stanag4539", "3200M", "drop", -113),
        ("mil110a", "2400L", "repeat", 130),
        ("mil110a", "600S", "drop", -470),
    ],
)
def test_the_decoder_tells_a_slip_from_those_a_period_longer(waveform, mode, kind, slip_ms):
    at = 6.3 if mode.endswith("L") else 2.65
    (found,) = breaks_of(waveform, mode, 4, Slip(at, abs(slip_ms) / 1000, kind))
    assert found.slip_ms == pytest.approx(slip_ms, abs=2.2)


def test_a_slip_by_a_whole_period_shows_in_the_block_marks():
    (found,) = breaks_of("mil110a", "2400L", 4, Slip(7.4, 0.2, "drop"), profile="awgn")
    assert found.slip_ms == pytest.approx(-200, abs=0.1)
    assert found.time < 7.4 < found.time + found.erased_ms / 1000


@pytest.mark.parametrize(
    ("waveform", "mode", "hertz"),
    [("uw", "2400", -45), ("stanag4539", "3200M", 2400 / 287), ("mil110a", "2400S", 50)],
)
def test_a_retuning_is_measured_even_by_a_multiple_of_the_pilots_rate(waveform, mode, hertz):
    (found,) = breaks_of(waveform, mode, 4, Retune(2.8, hertz))
    assert (found.frequency_step, found.slip_ms) == (pytest.approx(hertz, abs=1), 0)
    assert found.time - 0.02 < 2.8 < found.time + found.erased_ms / 1000 + 0.02


def test_a_retuning_on_the_other_sideband_has_the_sign_that_the_input_shows():
    (end,) = burst_ends(on_air("uw", "2400", 4, troubles=[Retune(2.8, 30)]).conj(), waveform="uw")
    assert [each.frequency_step for each in end.discontinuities] == pytest.approx([-30], abs=1)
    assert end.frequency_offset == pytest.approx(-30, abs=1)


def test_a_long_slip_is_measured_by_the_receivers_clock():
    samples = on_air("uw", "2400", 6, troubles=[Slip(4.0, 0.5, "zeros")], clock_ppm=2000)
    (end,) = burst_ends(samples, waveform="uw")
    assert [each.slip_ms for each in end.discontinuities] == pytest.approx([500], abs=0.3)


@pytest.mark.parametrize("profile", ["0.2ms/1Hz", "2ms/0.3Hz/10Hz", "2ms/5Hz"])
def test_fading_is_no_break(profile):
    assert breaks_of("uw", "2400", 10, profile=profile, snr_db=20, seed=5) == ()


@pytest.mark.parametrize(("remains", "is_vacated"), [(0.04, True), (0.08, False)])
def test_a_slip_empties_the_lags_that_a_fade_only_weakens(remains, is_vacated):
    usual, shares = np.zeros((2, 96))
    usual[[40, 41, 60]], shares[[30, 31, 50]] = [1, 0.5, 0.1], [remains, remains / 2, 1]
    assert _is_vacated(usual, Profile(shares, 0.001, 0, 0), 10) is is_vacated


def test_a_path_that_first_rises_as_another_fades_is_no_slip():
    clean = on_air("stanag4539", "3200S", 2, snr_db=60)
    turn = np.clip((np.arange(len(clean)) / 4800 - 0.6) / 0.2, 0, 1)
    noise = np.random.default_rng(1).normal(size=(len(clean), 2)) @ [1, 1j]
    (end,) = burst_ends((1 - turn) * clean + turn * np.roll(clean, 10) + noise)
    assert end.discontinuities == ()
