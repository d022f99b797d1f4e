# SPDX-License-Identifier: GPL-3.0-or-later
"""When frames are cut, and from which symbols."""

from types import SimpleNamespace

from turboeq.sync.grid import Grid
from turboeq.sync.schedule import FramePlan, Schedule
from turboeq.waveforms.description import Silence

START = Schedule(Grid(2400.0))


def frames_of(length, count=None):
    def span(index):
        return None if index == count else range(100 + index * length, 100 + (index + 1) * length)

    return SimpleNamespace(start=0, frame_span=span)


def test_a_frame_waits_for_a_quarter_second_after_it():
    assert START.due(frames_of(9000), 9699, None, final=False) is None
    plan = START.due(frames_of(9000), 9700, None, final=False)
    assert plan == FramePlan(0, range(100, 9100), range(9700), None)
    assert START.after(plan).index == 1


def test_a_short_frame_gets_three_seconds_for_its_estimate():
    later = Schedule(START.grid, 5)
    plan = later.due(frames_of(2000), 20000, None, final=False)
    assert (plan.span, plan.context) == (range(10100, 12100), range(5500, 12700))
    assert later.first_needed(frames_of(2000)) <= 5500


def test_the_last_frame_needs_no_margin():
    assert START.due(frames_of(9000, 1), 9100, None, final=True).context == range(9100)
    done = Schedule(START.grid, 1)
    assert done.due(frames_of(9000, 1), 20000, None, final=True) is None
    assert done.first_needed(frames_of(9000, 1)) is None


def test_a_frame_is_cut_once_at_a_silence_and_again_if_the_signal_returns():
    silence = Silence(5000, may_be_fade=True)
    plan = START.due(frames_of(9000), 5000, silence, final=False)
    assert plan == FramePlan(0, range(100, 5000), range(5000), silence)
    paused = START.after(plan)
    assert paused.due(frames_of(9000), 5000, silence, final=False) is None
    assert paused.due(frames_of(9000), 9700, None, final=False).span == range(100, 9100)


def test_only_the_frame_that_reaches_a_silence_is_told_of_it():
    silence = Silence(9200, may_be_fade=True)
    assert START.due(frames_of(9000), 9200, silence, final=False).silence is None
    assert Schedule(START.grid, 2).due(frames_of(9000), 9200, silence, final=True) is None
