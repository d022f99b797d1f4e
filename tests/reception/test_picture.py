# SPDX-License-Identifier: GPL-3.0-or-later
"""What the trace of a reception keeps, and where the picture puts it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from built_frames import STEADY
from built_jobs import burst_report, decoded, job, lock
from turboeq.reception import report_plot
from turboeq.reception.paths import PathReport
from turboeq.reception.trace import ReceptionTrace, TimeImage
from turboeq.sync import Discontinuity


def traced(*frames, start=2.0):
    trace = ReceptionTrace(9600, True, 1800)
    for states in frames:
        one = job(lock(), states[0], start=start, frequency_offset=30)
        for state in states:
            trace.add_pass(one, state)
    trace.finish_frame()
    return trace


def drawn(monkeypatch, trace, bursts):
    """The panels by their titles, and the summary."""
    figures = []
    monkeypatch.setattr(report_plot, "save_figure", lambda figure, _: figures.append(figure))
    report_plot.draw_reception(trace, bursts, "unused.png")
    summary, *_ = (text.get_text() for panel in figures[0].axes for text in panel.texts)
    return {panel.get_title(): panel for panel in figures[0].axes}, summary.splitlines()


def test_an_image_holds_means_and_merges_columns_as_time_runs_on():
    image = TimeImage(2, 0.5)
    image.add(np.array([-3, 0.4, 1.1]), np.array([[50.0, 1], [150, 1], [10, 0]]))
    levels, end = image.decibels()
    assert_allclose(levels, [[0, np.nan, -10], [-20, np.nan, -120]], atol=1e-6)
    assert end == 1.5
    image.add(np.array([512.0]), np.array([[1000.0, 10]]))
    levels, end = image.decibels(10)
    assert (levels.shape, end) == ((2, 513), 513)
    assert_allclose(levels[0, [0, 1, 2, 512]], [10, 0, np.nan, 20], atol=1e-6)
    assert TimeImage(2, 0.5).decibels()[1] == 0.5


@pytest.mark.parametrize(
    ("rate", "audio", "view"), [(9600, True, 4800), (12000, False, 12000), (96000, False, 48000)]
)
def test_the_spectrogram_shows_a_tone_at_its_frequency_and_time(rate, audio, view):
    trace = ReceptionTrace(rate, audio, 1800)
    tone = np.exp(2j * np.pi * (1800 + view / 8) / rate * np.arange(rate // 2))
    for missing in 0, 0, round(1.024 * rate):
        trace.add_samples(tone.real if audio else tone, missing)
    levels, end = trace.spectrogram.decibels()
    assert end == pytest.approx(2.5, abs=0.08)
    assert np.isnan(levels[0]).mean() == pytest.approx(0.4, abs=0.03)
    assert levels[:, 3].argmax() == 160
    assert levels[164, 3] < levels[160, 3] - 50


def test_the_channel_image_shows_each_paths_delay_over_the_frames_time():
    built, states = decoded(STEADY)
    trace = traced(states)
    levels, end = trace.channel.decibels(1.0)
    assert trace.delay_span == 0.02
    assert end == pytest.approx(2 + len(built.frame.known) / 2400, abs=0.04)
    assert np.isnan(levels[:, :99]).all()
    expected = 10 * np.log10(built.channels[0].pulses[0, 46:49] ** 2 / built.noise)
    assert_allclose(levels[46:49, 101:], np.tile(expected, (levels.shape[1] - 101, 1)).T, atol=0.6)


def test_the_frame_with_most_passes_is_kept_with_its_information():
    built, states = decoded(snr_db=4, passes=2)
    trace = traced(decoded()[1], states, [states[0], states[0]])
    assert [len(course.information) for course in trace.frames] == [1, 2, 2]
    assert trace.hardest is trace.frames[1]
    expected = [built.information(state.llrs) for state in states]
    assert_allclose(trace.hardest.information, expected, atol=0.04)
    assert_allclose(trace.hardest.first_symbols, states[0].mean[::2])
    assert_allclose(trace.hardest.last_symbols, states[1].mean[::2])


def test_only_the_first_frames_are_kept():
    (state,) = decoded()[1]
    bare = replace(state, frame=replace(state.frame, observations=()), channels=(), disturbances=())
    assert len(traced(*[[replace(bare, llrs=state.llrs[:9])]] * 203).frames) == 200


def test_the_picture_puts_everything_on_true_axes(monkeypatch):
    trace = traced(decoded(snr_db=4, passes=2)[1])
    trace.add_samples(np.ones(48000), 0)
    slip = Discontinuity(time=3.0, slip_ms=-21, frequency_step=0, erased_ms=21)
    path = PathReport(delay_ms=2, power_db=-3, doppler_shift=5, doppler_spread=3)
    bursts = [burst_report(blocks=8, lost_blocks=1, discontinuities=(slip,), paths=(path,))]
    panels, summary = drawn(monkeypatch, trace, bursts)
    for title, heights, levels in [
        ("Spectrogram", (-600, 4200), (-35, 0)),
        ("Interference found and removed", (-570, 4230), (0, 35)),
        ("Estimated channel", (-10, 10), (-35, 0)),
    ]:
        (image,) = panels[title].images
        assert image.get_extent()[2:] == pytest.approx(heights)
        assert (image.get_extent()[0], image.get_clim()) == (0, levels)
        assert panels[title].get_xlim() == pytest.approx((0, 5), abs=0.07)
    assert panels["Estimated channel"].collections[0].get_segments()[0].tolist() == [[3, 0], [3, 1]]
    assert panels["Paths"].collections[0].get_segments()[0].tolist() == [[2, 3.5], [2, 6.5]]
    assert panels["Paths"].texts[0].get_text() == "-3.0 dB"
    last = panels["The same, pass 2"]
    assert last.get_xlim() == last.get_ylim() == pytest.approx((-2, 2))
    assert_allclose(last.lines[0].get_ydata(), trace.hardest.last_symbols.imag)
    assert panels["Convergence of each frame"].lines[0].get_xdata().tolist() == [1, 2]
    assert summary[:7] == [
        *("1 transmission(s)", "", "1.2 s: uw 2400", "  SNR 10.0 dB, offset -0.0 Hz"),
        *("  spreads 2.0 ms, 1.0 Hz", "  1 of 8 blocks lost", "  3.0 s: slip -21.0 ms, step +0 Hz"),
    ]


@pytest.mark.parametrize(("slips", "lines", "last"), [(0, 9, "1.2 s: uw 2400"), (9, 28, "...")])
def test_the_summary_keeps_within_its_panel(monkeypatch, slips, lines, last):
    slip = Discontinuity(time=3.0, slip_ms=-21, frequency_step=0, erased_ms=21)
    bursts = [burst_report(snr_db=None, discontinuities=(slip,) * slips)] * 7
    _, summary = drawn(monkeypatch, traced(), bursts)
    assert (len(summary), summary[-1]) == (lines, last)
