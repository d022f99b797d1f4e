# SPDX-License-Identifier: GPL-3.0-or-later
"""When the reports of a transmission of unknown length go out."""

from dataclasses import replace
from types import SimpleNamespace

from built_jobs import decoded, job, lock
from turboeq.reception import Assembler
from turboeq.sync import BurstEnd
from turboeq.waveforms.description import MessageEnd, Octets

MESSAGE = [Octets(0, b"a"), MessageEnd(1)]


def events_by_job(*frames, silent_at=None):
    """Each frame lasts 2 s, and the last entry is for the burst's end."""
    deframer = SimpleNamespace(add=lambda n, _: frames[n], finish=list, blocks=0, lost_blocks=0)
    heard, (_, (state,)) = lock(start=0, deframer=lambda: deframer), decoded()
    assembler, ends = Assembler(), [BurstEnd(heard, 2 * n + 2, 0, 0) for n in range(len(frames))]
    jobs = [
        replace(job(heard, state, n, start=2 * n), so_far=end, is_silenced=n == silent_at)
        for n, end in enumerate(ends)
    ]
    return [*(assembler.add_frame(each, state) for each in jobs), assembler.end_burst(ends[-1])]


def kinds(batches):
    return ["".join(type(event).__name__[0] for event in batch) for batch in batches]


def test_a_message_within_a_broadcast_waits_one_frame_and_brings_the_report_so_far():
    batches = events_by_job(MESSAGE, [], MESSAGE, [], [])
    assert kinds(batches) == ["P", "M", "P", "M", "", "B"]
    assert [(it[0].start, it[0].burst.duration) for it in batches[1:4:2]] == [(0, 2), (4, 6)]


def test_a_silence_after_a_message_ends_its_burst_once():
    assert kinds(events_by_job(MESSAGE, [], silent_at=1)) == ["P", "BM", ""]


def test_a_transmission_that_comes_back_is_reported_again():
    assert kinds(events_by_job(MESSAGE, MESSAGE, silent_at=0)) == ["PBM", "P", "BM"]
