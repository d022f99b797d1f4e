# SPDX-License-Identifier: GPL-3.0-or-later
"""The state machine: its table, its page in the manual, and its course on signals."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

from sync_bench import RATE, on_air, source_of
from turboeq.channel import Slip
from turboeq.sync import BurstEnd, controller
from turboeq.sync.search import Search
from turboeq.sync.source import Channel
from turboeq.sync.states import TRANSITIONS, Outcome, State
from turboeq.waveforms import waveforms_to_search


def reachable(start):
    states = {start}
    while more := {new for (old, _), new in TRANSITIONS.items() if old in states} - states:
        states |= more
    return states


def test_every_state_is_reached_and_leads_to_the_stop():
    assert reachable(State.SEARCHING) == set(State)
    assert all(State.STOPPED in reachable(state) for state in State)
    assert {outcome for _, outcome in TRANSITIONS} == set(Outcome)


def test_a_transmission_is_left_only_by_closing_it():
    following = {State.LOCKED, State.RELOCKING, State.COASTING}
    exits = {new for (old, _), new in TRANSITIONS.items() if old in following} - following
    assert exits == {State.CLOSING}


def test_the_manual_shows_the_table():
    page = (Path(__file__).parents[2] / "docs" / "synchronizer.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| `(\w+)` \|.*\| `(\w+)` \|$", page, re.MULTILINE)
    assert {(State[a], Outcome[b]): State[c] for a, b, c in rows} == TRANSITIONS


@pytest.fixture
def course(monkeypatch):
    """Runs the machine, and gives the initials of its states without repeats, and the ends."""

    def run(samples, waveform):
        seen = []

        class Logged(dict):
            def __getitem__(self, key):
                seen.append(key[0])
                return super().__getitem__(key)

        monkeypatch.setattr(controller, "TRANSITIONS", Logged(TRANSITIONS))
        channels = {Channel(2400.0, 0.0): waveforms_to_search(waveform, None, 2400)}
        search = Search(source_of(samples), channels, 500, False, None)
        ends = [job for job in controller.Controller(search).run() if isinstance(job, BurstEnd)]
        return " ".join(state.name[:3] for state, _ in itertools.groupby(seen)), ends

    return run


def test_noise_is_only_searched(course):
    noise = np.random.default_rng(1).normal(size=(2 * RATE, 2)) @ [1, 1j]
    assert course(noise, None) == ("SEA", [])


def test_a_clean_burst_never_leaves_the_lock(course):
    assert course(on_air("uw", "2400", 2), "uw")[0] == "SEA CON LOC CLO SEA"


def test_a_fade_is_coasted_through(course):
    samples = on_air("uw", "2400", 4)
    samples[2 * RATE : 3 * RATE] = 0
    states, (end,) = course(samples, "uw")
    assert re.fullmatch("SEA CON LOC( REL COA)+ LOC CLO SEA", states)
    assert end.discontinuities == ()


def test_a_slip_is_relocked(course):
    states, _ = course(on_air("uw", "2400", 4, troubles=[Slip(2.3, 0.03, "drop")]), "uw")
    assert states == "SEA CON LOC REL LOC CLO SEA"


def test_a_new_transmission_closes_the_old_one(course):
    samples = np.append(on_air("uw", "2400", 6)[: 2 * RATE], on_air("uw", "2400", 1))
    states, ends = course(samples, "uw")
    assert re.fullmatch("SEA CON LOC( REL COA)* REL CLO LOC CLO SEA", states)
    assert [round(end.lock.start, 1) for end in ends] == [0.3, 2.3]


@pytest.mark.parametrize(("pause", "transmissions"), [(9, 1), (11, 2)])
def test_the_lock_is_held_for_ten_seconds(course, pause, transmissions):
    samples = on_air("stanag4285", "1200U", 14)
    samples[RATE : (1 + pause) * RATE] = 0
    assert len(course(samples, "stanag4285")[1]) == transmissions
