# SPDX-License-Identifier: GPL-3.0-or-later
"""How the pieces that deframers give become payloads, reports and messages."""

import hashlib
from types import SimpleNamespace

import pytest

import turboeq
from built_jobs import burst_report, decoded, job, lock
from turboeq import BurstReport, MessageReport, Payload
from turboeq.reception import Assembler
from turboeq.reception.octet_stream import OctetStream
from turboeq.sync import BurstEnd
from turboeq.waveforms.description import MessageEnd, Octets


def burst(*frames, rest=(), continues=False, start=1.0, symbols_since=None):
    """A lock whose deframer gives these pieces for each frame, and at its end."""
    deframer = SimpleNamespace(
        add=lambda index, _: frames[index], finish=lambda: rest, blocks=3, lost_blocks=1
    )
    joining = {"continues": lambda _: continues, "symbols_since": lambda _: symbols_since}
    return lock(start, deframer=lambda: deframer, **joining), len(frames)


def assembled(*bursts):
    assembler, events, (_, (state,)) = Assembler(), [], decoded()
    for each, frames in bursts:
        for index in range(frames):
            events += assembler.add_frame(job(each, state, index), state)
        events += assembler.end_burst(BurstEnd(each, 5, 0, 0))
    return ["burst" if isinstance(it, BurstReport) else it for it in events + assembler.flush()]


def payload(message, offset, data):
    return Payload(message=message, offset=offset, data=data)


def end(message, length, *missing, fault=None):
    return MessageReport(message=message, length=length, missing=missing, fault=fault)


def test_gaps_are_noted_and_a_message_that_ends_with_its_burst_comes_after_it():
    frames = [Octets(0, b"ab"), Octets(2, b"c")], [Octets(5, b"de")]
    assert assembled(burst(*frames, rest=[Octets(7, b"f"), MessageEnd(12)])) == [
        *(payload(0, 0, b"ab"), payload(0, 2, b"c"), payload(0, 5, b"de"), payload(0, 7, b"f")),
        *("burst", end(0, 12, (3, 5), (8, 12))),
    ]


def test_a_message_is_whole_only_if_its_digest_is_right():
    ending = MessageEnd(3, digest=hashlib.sha256(b"abc").digest()[:4])
    right, wrong, holed = (
        assembled(burst([Octets(0, b"a"), rest], rest=[ending]))[-1]
        for rest in (Octets(1, b"bc"), Octets(1, b"bd"), Octets(2, b"c"))
    )
    assert right.whole
    assert "fails its check" in wrong.fault
    assert holed == end(0, 3, (1, 2))


@pytest.mark.parametrize(
    ("pauses", "symbols_since", "is_whole"),
    [
        ((0, 0), 24000, True),
        ((120, 123), 24000, True),
        ((0, 10), 24000, False),
        ((130, 0), 24000, False),
        ((0, 3600), None, True),
    ],
)
def test_bursts_with_no_digest_are_joined_only_if_they_come_in_time(
    pauses, symbols_since, is_whole
):
    starts = 0, 10 + pauses[0], 20 + sum(pauses)
    pieces = [Octets(0, b"a")], [Octets(1, b"b")], [Octets(2, b"c"), MessageEnd(3)]
    bursts = (
        burst(rest=rest, continues=True, start=start, symbols_since=symbols_since)
        for rest, start in zip(pieces, starts, strict=True)
    )
    reports = [each for each in assembled(*bursts) if isinstance(each, MessageReport)]
    assert [each.whole for each in reports] == ([True] if is_whole else [False, False])


def test_a_message_is_cut_off_unless_the_next_burst_continues_it():
    first = burst(rest=[Octets(0, b"a"), Octets(2, b"")])
    cut = {"fault": "its end was not received"}
    assert assembled(first, burst([Octets(2, b"b"), MessageEnd(3)], continues=True)) == [
        *(payload(0, 0, b"a"), "burst", payload(0, 2, b"b"), "burst", end(0, 3, (1, 2)))
    ]
    assert assembled(first, burst([Octets(0, b"b")])) == [
        *(payload(0, 0, b"a"), "burst", end(0, 2, (1, 2), **cut)),
        *(payload(1, 0, b"b"), "burst", end(1, 1, **cut)),
    ]
    assert assembled(burst(rest=[MessageEnd(0)])) == ["burst", end(0, 0)]


def test_a_message_is_whole_with_no_gap_and_no_fault():
    reports = end(0, 3), end(0, 3, (0, 1)), end(0, 3, fault="cut")
    assert [report.whole for report in reports] == [True, False, False]


def test_zeros_fill_a_hole_unless_it_is_huge():
    stream = OctetStream()
    assert stream.add(payload(0, 2, b"abc")) == b"\0\0abc"
    assert stream.add(payload(0, 6, b"d")) == b"\0d"
    assert stream.add(payload(1, 1, b"e")) == b"\0e"
    assert len(stream.add(payload(1, 2 + 2**20, b"f"))) == 2**20 + 1
    assert stream.add(payload(2, 2**20 + 1, b"g")) == b"g"


def test_each_message_gets_the_bursts_that_carried_it(monkeypatch):
    one, two, three = (burst_report(start=start) for start in range(3))
    events = [payload(0, 0, b"a"), one, payload(0, 1, b"b"), two, end(0, 2)]
    events += [payload(1, 0, b"c"), end(1, 1), payload(2, 0, b"d"), end(2, 1)]
    events += [payload(3, 0, b"e"), three, end(3, 1), end(4, 0), one, two, end(5, 0)]
    monkeypatch.setattr(turboeq.Receiver, "process", lambda *_: events)
    assert [(each.data, each.bursts) for each in turboeq.receive([0j], 4800)] == [
        *((b"ab", (one, two)), (b"c", (three,)), (b"d", (three,)), (b"e", (three,))),
        *((b"", (one,)), (b"", (two,))),
    ]


@pytest.mark.parametrize("record", [payload(0, 0, b""), end(0, 0), burst_report()])
def test_events_cannot_be_changed_and_take_keywords_only(record):
    with pytest.raises(AttributeError):
        record.message = 1
    with pytest.raises(TypeError):
        type(record)(*vars(record).values())
