# SPDX-License-Identifier: GPL-3.0-or-later
"""From messages to bursts and back with no channel: shared bursts, lost blocks and wrong joins."""

import hashlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turboeq
from air import hear, message, through
from turboeq.reception import Assembler
from turboeq.sync import BurstEnd, Lock
from turboeq.waveforms.octets import to_bits
from turboeq.waveforms.uw import UniqueWordWaveform

LENGTHS = st.lists(st.integers(0, 700), min_size=1, max_size=8)


def decodings(burst, payload, lost=()):
    """What the turbo loop gives for each frame, if it decodes all blocks but these."""
    size = burst.body.block_octets
    for groups in burst.frames:
        blocks = range(groups[0].start, groups[-1].stop)
        bits = np.array([to_bits(payload[n * size :][:size].ljust(size, b"\0")) for n in blocks])
        yield turboeq.Decoding(np.zeros(0), True, bits, ~np.isin(blocks, list(lost)))


def pieces(burst, payload, lost=()):
    deframer = burst.deframer()
    frames = [deframer.add(*each) for each in enumerate(decodings(burst, payload, lost))]
    return [piece for frame in frames for piece in frame] + deframer.finish()


def assembled(loaded, pauses=(0, 0, 0), lost=()):
    """Each message's octets and report."""
    assembler, events, time = Assembler(), [], 0.0
    for (burst, payload), pause in zip(loaded, pauses, strict=False):
        ready, deframer = pieces(burst, payload, lost), burst.deframer()
        deframer.finish, burst.deframer = lambda ready=ready: ready, lambda own=deframer: own
        time += pause
        events += assembler.end_burst(BurstEnd(Lock(burst, time, 2400.0, False), time, 0, 0))
        time += burst.length / 2400
    events += assembler.flush()
    payloads = [each for each in events if isinstance(each, turboeq.Payload)]
    return [
        (b"".join(each.data for each in payloads if each.message == report.message), report)
        for report in events
        if isinstance(report, turboeq.MessageReport)
    ]


@pytest.mark.parametrize(("version", "pause"), [(2, 0), (2, 3600), (1, 20), (1, 3600)])
def test_bursts_of_two_files_that_start_alike_are_not_whole(version, pause):
    waveform = UniqueWordWaveform(format_version=version)
    one, other = (message(32768) + message(33000, seed) for seed in (1, 2))
    ((data, report),) = assembled(waveform.split([one]), (0, 0.2, 0.2))
    assert report.whole and data == one
    mixed = [*list(waveform.split([one]))[:2], list(waveform.split([other]))[2]]
    reports = [report for _, report in assembled(mixed, (0, 0.2, pause))]
    assert reports and not any(report.whole for report in reports)


def test_version_1_joins_no_bursts_of_different_settings():
    data = message(33000)
    first, last = (
        list(UniqueWordWaveform(mode, format_version=1).split([data]))[index]
        for index, mode in enumerate((2400, 4800))
    )
    assert [report.whole for _, report in assembled([first, last])] == [False, False]


def test_a_message_is_not_whole_without_its_digest():
    """Its last block holds nothing else."""
    ((burst, payload),) = UniqueWordWaveform(75).split([message(155 * 156)])
    assert (burst.body.blocks - 1) * burst.body.block_octets >= 155 * 156
    ((data, report),) = assembled([(burst, payload)], lost=[burst.body.blocks - 1])
    assert len(data) == report.length and "check was not received" in report.fault


@settings(max_examples=40)
@given(LENGTHS, st.sets(st.integers(0, 12)))
def test_a_lost_block_costs_only_its_own_packets_and_is_reported(lengths, lost):
    packets = [message(length, seed) for seed, length in enumerate([*lengths, 5])]
    ((burst, payload),) = UniqueWordWaveform(1800).split_shared(packets)
    size, stops = burst.body.block_octets - 2, np.cumsum([len(each) + 6 for each in packets])
    spared = [
        packet
        for packet, stop in zip(packets, stops.tolist(), strict=True)
        if lost.isdisjoint(range((stop - len(packet) - 6) // size, (stop - 1) // size + 1))
    ]
    received = assembled([(burst, payload)], lost=lost)
    assert [data for data, report in received if report.whole] == spared
    assert (len(received) > len(spared)) == (spared != packets)


@settings(max_examples=40)
@given(st.binary(min_size=12, max_size=60), st.sets(st.integers(0, 2)))
def test_nonsense_in_a_shared_burst_is_never_whole(noise, lost):
    ((burst, payload),) = UniqueWordWaveform(1800).split_shared([bytes(300)] * 2)
    received = assembled([(burst, (noise * 99)[: len(payload)])], lost=lost)
    assert 0 < len(received) <= burst.header.length // 6 + 1
    assert all(hashlib.sha256(data).digest()[:4] in noise * 2 for data, r in received if r.whole)


@settings(max_examples=12)
@given(LENGTHS, st.sampled_from([1, 2]), st.sampled_from([1800, 9600]))
def test_the_length_of_each_burst_is_known_beforehand(lengths, version, mode):
    waveform = UniqueWordWaveform(mode, format_version=version)
    bursts = waveform.shared_bursts([bytes(length) for length in lengths])
    assert waveform.burst_lengths(lengths) == [sum(map(len, burst)) for burst in bursts]


def test_packets_share_a_burst_up_to_a_time_and_a_size():
    waveform = UniqueWordWaveform()
    count = waveform.count_sharing([120] * 60, 10)
    fitting, longer = (waveform.burst_lengths([120] * n)[0] / 2400 for n in (count, count + 1))
    assert fitting <= 10 < longer
    assert waveform.count_sharing([5000, 1], 1) == waveform.count_sharing([1, 40000]) == 1
    assert waveform.count_sharing([]) == 0
    assert len(waveform.burst_lengths([9, 9, 40000, 9, 20000, 20000])) == 5
    assert 60 * 120 * 8 / sum(waveform.burst_lengths([120] * 60)) * 2400 > 2100


def test_packets_cross_a_fading_channel_as_separate_messages():
    link, packets = turboeq.LinkSettings(), [message(120, n) for n in range(14)]
    (burst,) = UniqueWordWaveform().shared_bursts(packets)
    signal = np.concatenate(list(turboeq.Transmitter(link).modulate(burst)))
    received = hear(through(signal, "ccir-poor", 10, seed=2)[0])
    assert [each.data for each in received if each.whole] == packets
    assert all(len(each.bursts) == 1 for each in received)
