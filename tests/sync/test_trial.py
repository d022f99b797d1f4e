# SPDX-License-Identifier: GPL-3.0-or-later
"""How a break is chosen, given what the decoder makes of each account."""

from types import SimpleNamespace

import pytest

from sync_bench import finish
from turboeq.sync import trial
from turboeq.sync.breaks import Break
from turboeq.sync.grid import Grid
from turboeq.sync.track import Track
from turboeq.sync.trial import Fit, choose_break, choose_time

GOOD, POOR, NONE = Fit(300, 320), Fit(100, 320), Fit()


def slip(delay, stop=1000, length=100):
    return Break(stop, stop + length, delay, 0.0, Track(delay), 50.0)


def step(hertz, evidence=50.0):
    return Break(1000, 1100, 0.0, hertz / 2400, Track(0.0).tuned(hertz / 2400), evidence)


@pytest.fixture
def judged(monkeypatch):
    """Gives a follower under whose breaks, or under none, the decoder finds these fits."""

    def follower_of(breaks, fits, unbroken=NONE):
        def fork(cut=None):
            tracker = SimpleNamespace(track=lambda symbols: cut.track.moved(0, 1 / 2400))
            return SimpleNamespace(
                fit=fits[breaks.index(cut)] if cut else unbroken, tracker=tracker
            )

        def fit(twin, *symbols):
            follower.asked.append(symbols)
            return twin.fit
            yield

        monkeypatch.setattr(trial, "_fit", fit)
        follower = SimpleNamespace(grid=Grid(2400.0), fork=fork, asked=[])
        follower.is_correction = lambda cut: False
        return follower

    return follower_of


def test_a_fit_is_good_if_it_keeps_its_promise_says_enough_and_is_nowhere_denied():
    fits = Fit(86, 100), Fit(84, 100), Fit(61, 61), Fit(59, 59), Fit(90, 90, 29), Fit(90, 90, 31)
    assert [each.is_good for each in fits] == [True, False] * 3
    assert Fit(1, 2, 3) + Fit(10, 20, 30) == Fit(11, 22, 33)


@pytest.mark.parametrize(
    ("fits", "chosen", "trials"),
    [
        ([POOR, GOOD, GOOD, NONE], 1, 2),
        ([POOR, Fit(200, 320, 150), Fit(120, 320), NONE], 2, 4),
        ([NONE, Fit(50, 320), NONE, NONE], 0, 4),
        ([NONE, NONE, NONE, GOOD], 0, 3),
    ],
)
def test_the_first_slip_that_fits_is_taken_or_else_the_best_or_the_likeliest(
    judged, fits, chosen, trials
):
    slips = [slip(10 + 500 * number) for number in range(4)]
    follower = judged(slips, fits)
    assert finish(choose_break(follower, slips, may_be_new=False)) is slips[chosen]
    assert len(follower.asked) == trials


@pytest.mark.parametrize(
    ("fits", "length", "is_slip"),
    [
        ([GOOD, POOR], 100, True),
        ([POOR, POOR], 100, False),
        ([GOOD, GOOD], 100, False),
        ([GOOD, GOOD], 500, True),
        ([GOOD, POOR], 1700, True),
        ([GOOD, POOR], 1800, False),
    ],
)
def test_what_may_be_a_new_transmission_is_a_slip_only_if_the_code_runs_on(
    judged, fits, length, is_slip
):
    slips = [slip(600, length=length), slip(100)]
    found = finish(choose_break(judged(slips, fits), slips, may_be_new=True))
    assert found is (slips[0] if is_slip else None)


@pytest.mark.parametrize(
    ("found", "hertz"), [([119, 110], None), ([121, 140], 9), ([121, 150], 18)]
)
def test_a_retuning_must_decode_clearly_better_and_is_then_measured_anew(judged, found, hertz):
    steps = [step(8), step(17)]
    follower = judged(steps, [Fit(each, 320) for each in found], POOR)
    cut = finish(choose_break(follower, steps, may_be_new=False))
    measured = cut and (2400 * cut.step, 2400 * cut.track.frequency(0))
    assert measured == (hertz and pytest.approx((hertz, hertz)))


@pytest.mark.parametrize(
    ("hertz", "evidence", "counts"), [(-16, 101, 1), (14, 999, 0), (40, 99, 0)]
)
def test_with_no_code_to_ask_only_a_large_and_clear_step_counts(judged, hertz, evidence, counts):
    steps = [step(hertz, evidence)]
    found = finish(choose_break(judged(steps, [NONE]), steps, may_be_new=False))
    assert found is (steps[0] if counts else None)


@pytest.mark.parametrize(
    ("unbroken", "chosen"), [(Fit(139), 2), (Fit(141), None), (Fit(200, 0, 70), 2)]
)
def test_every_guess_at_a_time_is_judged_on_the_same_symbols(judged, unbroken, chosen):
    guesses = [slip(96, stop) for stop in (1000, 2440, 3880)]
    follower = judged(guesses, [Fit(50), Fit(300, 0, 150), Fit(200)], unbroken)
    assert finish(choose_time(follower, guesses)) is (chosen and guesses[chosen])
    assert follower.asked == [(1000, 2881)] * 4


def test_a_trial_gives_up_after_half_a_minute_without_a_frame():
    tracker = SimpleNamespace(assessed=0)

    def advance():
        tracker.assessed += 1100
        assert tracker.assessed < 10**6
        return ()

    twin = SimpleNamespace(grid=Grid(2400.0), tracker=tracker, is_over=False, advance=advance)
    twin.is_silent_for, twin.frames, twin.finish = lambda seconds: False, tuple, tuple
    assert finish(trial._fit(twin, 500)) == NONE
    assert tracker.assessed == 72_600
