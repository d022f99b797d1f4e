# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that are decoded in other processes."""

import functools
import os
import threading

import numpy as np
import pytest

import turboeq
from turboeq import Receiver, TurboSettings
from turboeq.reception import frame_queue
from turboeq.support import simd

RATE, MESSAGE = 4800, np.random.default_rng(1).bytes(3000)


@functools.cache
def heard(waveform="uw", mode="2400", interleaver=0):
    link = turboeq.LinkSettings(waveform=waveform, mode=mode, interleaver=interleaver)
    troubles = [turboeq.Interferer("carrier", 3, frequency=400)]
    channel = turboeq.ChannelEmulator(RATE, "ccir-poor", snr_db=17, troubles=troubles, seed=1)
    return channel.process(np.pad(turboeq.transmit(MESSAGE, link, sample_rate=RATE), RATE // 2))


@pytest.fixture
def sent(monkeypatch):
    """The futures of the frames that went to workers, which start at once and are waited for."""
    futures = []

    class Prompt(frame_queue.Worker):
        def __init__(self):
            super().__init__()
            assert self.ready.wait(60)

        def submit(self, *call):
            futures.append(super().submit(*call))
            return futures[-1]

    monkeypatch.setattr(frame_queue, "Worker", Prompt)
    monkeypatch.setattr(frame_queue, "_SECONDS_ALONE", 1e-9)
    return futures


def reception(samples, **options):
    """The events, and the LLRs of every pass."""
    llrs = []
    receiver = Receiver(RATE, on_pass=lambda each: llrs.append(each.llrs.tobytes()), **options)
    return receiver.process(samples) + receiver.flush(), llrs


@pytest.mark.parametrize("link", [(), ("mil110a", "2400S", None)], ids=["uw", "110A"])
def test_workers_change_no_bit(sent, link):
    alone = reception(heard(*link))
    assert not sent
    assert reception(heard(*link), workers=3) == alone
    assert len(sent) >= 2 and all(each.exception() is None for each in sent)
    assert not [each for each in threading.enumerate() if each.name == "turboeq"]


def test_workers_use_the_instruction_set_that_was_chosen(sent):
    with simd.use_instruction_set(simd.instruction_sets()[:2][-1]):
        assert reception(heard(), workers=2) == reception(heard())


def test_no_process_is_started_until_the_frames_have_taken_some_time(sent, monkeypatch):
    monkeypatch.setattr(frame_queue, "_SECONDS_ALONE", 1e9)
    assert turboeq.receive(heard(), RATE, workers=2)[0].data == MESSAGE
    assert not sent


@pytest.mark.parametrize("fault", ["dies", "raises", "cannot be pickled"])
def test_a_frame_that_a_worker_cannot_decode_is_decoded_at_home(sent, fault):
    home, lock = os.getpid(), threading.Lock() if fault == "cannot be pickled" else None

    def homesick(*given, lock=lock):
        if os.getpid() != home:
            return os._exit(1) if fault == "dies" else 1 / 0
        return turboeq.equalize(*given)

    settings = TurboSettings.preset("plain", equalizer=homesick)
    assert reception(heard(), settings=settings, workers=2) == reception(heard(), settings=settings)
    assert bool(sent) == (lock is None) and all(each.exception() for each in sent)
