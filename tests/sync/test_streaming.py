# SPDX-License-Identifier: GPL-3.0-or-later
"""The synchronizer on a stream: prompt, bounded, and the same however the stream is cut."""

import functools

import numpy as np
import pytest

from sync_bench import RATE, finish, on_air, source_of
from turboeq.sync import FrameJob, Synchronizer
from turboeq.sync.baseband import Baseband
from turboeq.sync.buffer import SampleBuffer
from turboeq.sync.search import Search
from turboeq.sync.source import Channel
from turboeq.waveforms import waveforms_to_search


@functools.cache
def long_signal():
    return on_air("stanag4539", "3200S", 30, "ccir-poor", 20, clock_ppm=80)


def frames_of(chunks, synchronizer):
    """Each frame, with the time at which it came."""
    jobs = ((job, synchronizer.time) for chunk in chunks for job in synchronizer.process(chunk))
    return [(job, time) for job, time in jobs if isinstance(job, FrameJob)]


def test_frames_come_soon_and_the_same_to_the_bit_from_small_chunks_and_little_is_kept():
    whole, synchronizer = (Synchronizer(RATE, waveform="stanag4539") for _ in range(2))
    frames = frames_of(np.array_split(long_signal(), 500), synchronizer)
    assert len(frames) > 5
    for (job, time), (twin, _) in zip(frames, frames_of([long_signal()], whole), strict=True):
        assert np.array_equal(job.frame.observations[0].samples, twin.frame.observations[0].samples)
        assert 0 < time - (job.lock.start + job.span.stop / 2400) < 2

    source, search, *_ = synchronizer._running
    for buffer, seconds in (source.buffer, 4), (search.held.raw, 13), (search.held.cleaned, 13):
        kept = np.count_nonzero(buffer.read(0, buffer.end))
        assert 0 < kept < seconds * RATE


@pytest.mark.parametrize(("left", "is_finished"), [(0.09, True), (0.12, False)])
def test_the_search_ends_where_half_a_sync_word_no_longer_fits(left, is_finished):
    channels = {Channel(2400.0, 0.0): waveforms_to_search("uw", None, 2400)}
    search = Search(source_of(np.ones(RATE, np.complex64)), channels, 500, False, None)
    search.pass_over(1 - left)
    assert search.is_finished is is_finished


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_buffer_gives_silence_for_what_it_has_forgotten_or_never_had(antennas):
    buffer, rows = SampleBuffer(antennas), np.arange(1, 9) * np.c_[1 : antennas + 1]
    buffer.append(rows)
    buffer.forget_before(2.7)
    assert np.array_equal(buffer.read(3, 6), rows[:, 3:6])
    assert np.array_equal(buffer.read(-1, 10), np.pad(rows[:, 2:], ((0, 0), (3, 2))))
    assert len(list(zip(range(5), buffer.wait_for(9), strict=False))) == 5
    assert list(buffer.wait_for(8)) == []


def test_a_baseband_ends_where_its_input_does_but_only_once_it_has_got_there():
    baseband = Baseband(source_of(np.ones(3 * RATE, np.complex64)), Channel(2400.0, 0.0), 1.0)
    assert not baseband.is_past_end(3 * RATE)
    finish(baseband.wait_for(3 * RATE))
    places = 2 * RATE + np.array([-1, 0, 900])
    assert [baseband.is_past_end(place) for place in places] == [False, True, True]
    assert (baseband.seconds(RATE), baseband.position(1.5)) == (2, RATE / 2)
