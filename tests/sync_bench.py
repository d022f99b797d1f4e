# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals for the synchronizer's parts, and a way to run those on a finished recording."""

import numpy as np

import turboeq
from air import message, through
from turboeq.sync import BurstEnd, Synchronizer
from turboeq.sync.acquisition import acquire
from turboeq.sync.baseband import Baseband
from turboeq.sync.detector import Detector
from turboeq.sync.source import Channel, Source
from turboeq.waveforms import waveforms_to_search

RATE = 4800
LEAD = 1200


def finish(work):
    """The result of work that finds all its samples there."""
    try:
        next(work)
    except StopIteration as stop:
        return stop.value
    raise AssertionError("it waits for more samples")


def on_air(waveform, mode, seconds, profile="awgn", snr_db=15, **options):
    """IQ at two samples a symbol. The first symbol peaks at about sample LEAD + 24."""
    octets = int(seconds * int(mode.rstrip("USMLVZN")) / 8)
    link = turboeq.LinkSettings(waveform=waveform, mode=mode)
    signal = turboeq.transmit(message(octets), link, sample_rate=RATE)
    return through(signal, profile, snr_db, rate=RATE, lead=LEAD, signal_power=1.0, **options)[0]


def source_of(samples, rate=RATE):
    source = Source(rate, not np.iscomplexobj(samples), 1, 0.0)
    source.append(samples[None])
    source.close()
    return source


def detector_of(samples, waveform=None, max_offset=500):
    baseband = Baseband(source_of(samples), Channel(2400.0, 0.0), 0.0)
    return Detector(waveforms_to_search(waveform, None, 2400), baseband, max_offset)


def first_readings(detector, seconds=2):
    peak = finish(detector.first_peak(0, seconds))
    return [] if peak is None else finish(detector.readings(peak))


def acquired(samples, waveform):
    readings = first_readings(detector_of(samples, waveform))
    return next(filter(None, (finish(acquire(each, 500)) for each in readings)))


def burst_ends(samples, rate=RATE, **options):
    """What the synchronizer alone makes of a signal."""
    synchronizer = Synchronizer(rate, audio=not np.iscomplexobj(samples), **options)
    jobs = [*synchronizer.process(samples), *synchronizer.flush()]
    return [job for job in jobs if isinstance(job, BurstEnd)]
