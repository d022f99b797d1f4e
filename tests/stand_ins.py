# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that take the place of USRPs, Soapy radios and sound cards. No device is ever opened."""

import importlib.util
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
from gnuradio import audio, blocks, gr, soapy, uhd

import radio_profiles
from stand_in_devices import Device, SoapyDevice, Tuner, UsrpDevice

ROOT = Path(__file__).resolve().parents[1]

_REAL = {
    (uhd, "usrp_source"): uhd.uhd_python.usrp_source,
    (uhd, "usrp_sink"): uhd.uhd_python.usrp_sink,
    (soapy, "source"): soapy.source,
    (soapy, "sink"): soapy.sink,
    (audio, "source"): audio.source,
    (audio, "sink"): audio.sink,
}


@dataclass
class Burst:
    samples: np.ndarray
    time: float | None


class Capture(gr.sync_block):
    """Keeps all samples and tags."""

    def __init__(self, kind=np.complex64):
        super().__init__("capture", [kind], None)
        self._chunks, self.tags = [np.zeros(0, kind)], []

    def work(self, inputs, outputs):
        count = len(inputs[0])
        self._chunks.append(inputs[0].copy())
        for tag in self.get_tags_in_window(0, 0, count):
            self.tags.append((tag.offset, str(tag.key), tag.value))
        return count

    @property
    def samples(self):
        return np.concatenate(self._chunks)


def usrp_bursts(samples, tags, length_tag):
    """What a USRP would send, by the rules of usrp_sink_impl.cc. A breach fails an assertion.

    With a length tag's name it ignores tx_sob and tx_eob, drops samples outside a burst, and
    keeps to timed bursts once it has had one. With none it ignores lengths.
    """

    def values(key):
        found = [(offset, value) for offset, name, value in tags if name == key]
        assert len(dict(found)) == len(found), f"two {key} tags on one sample"
        return dict(sorted(found, key=lambda entry: entry[0]))

    if length_tag:
        spans = [(at, at + pmt.to_long(length)) for at, length in values(length_tag).items()]
    else:
        starts, ends = values("tx_sob"), values("tx_eob")
        assert all(map(pmt.to_bool, [*starts.values(), *ends.values()])), "a tag that is false"
        assert len(starts) == len(ends), "a burst with only one of tx_sob and tx_eob"
        spans = [(start, end + 1) for start, end in zip(starts, ends, strict=True)]
    bursts, times, position = [], values("tx_time"), 0
    for start, stop in spans:
        assert start <= position, "tag gap: samples outside any burst"
        assert start == position < stop, "tag preemption: a burst begins inside another"
        time = times.pop(start, None)
        if time is not None:
            time = pmt.to_uint64(pmt.tuple_ref(time, 0)) + pmt.to_double(pmt.tuple_ref(time, 1))
        was_timed = any(burst.time is not None for burst in bursts)
        assert not (length_tag and was_timed and time is None), "an untimed burst after a timed one"
        bursts.append(Burst(samples[start:stop], time))
        position = stop
    assert not times, "tx_time on a sample that starts no burst"
    assert position == len(samples), "the last burst does not end with the samples"
    return bursts


class StandIns:
    """Replaces all six device blocks, with `radio` as the profile of the one that is attached.

    A source plays `feeds`, a chain of blocks for each channel, if there are any. Otherwise it tunes
    in to `air`: a frequency, and a function from a connector's name to its baseband samples. It
    then loses `overflows`, each a time and a number of buffers.
    Sinks take `pace` samples a second, or all at once if that is None.
    """

    def __init__(self, replace=setattr):
        self.radio, self.feeds, self.overflows = radio_profiles.N210_LFRX, [], []
        self.source = self.sink = self.pace = self.air = None
        self.capture, self._tuners = Capture(), []
        for (module, name), real in _REAL.items():
            make = self._sink if name.endswith("sink") else self._source
            replace(module, name, lambda *values, m=make, o=module, r=real: m(o, r, values))

    def _device(self, module, real, arguments, is_sink):
        if module is audio:
            assert isinstance(arguments[0], int), "a sound card's rate is a whole number"
            return Device(real, arguments, 1 if is_sink else len(self.feeds), is_sink, np.float32)
        if isinstance(self.radio, radio_profiles.Usrp) != (module is uhd):
            raise RuntimeError("LookupError: KeyError: No devices found for ----->\nEmpty")
        return (UsrpDevice if module is uhd else SoapyDevice)(real, arguments, self.radio, is_sink)

    def _source(self, module, real, arguments):
        self.source = source = self._device(module, real, arguments, is_sink=False)
        self._tuners = [[Tuner(source, channel, self)] for channel in range(source.channels)]
        for channel, chain in enumerate(self.feeds or self._tuners):
            source.connect(*chain, (source, channel))
        return source

    def _sink(self, module, real, arguments):
        self.sink = self._device(module, real, arguments, is_sink=True)
        kind = np.float32 if module is audio else np.complex64
        self.capture = Capture(kind)
        throttle = [blocks.throttle(np.dtype(kind).itemsize, self.pace)] if self.pace else []
        self.sink.connect(self.sink, *throttle, self.capture)
        return self.sink

    def bursts(self):
        """What the radio was given. A Soapy sink has the rules of a USRP's length tags."""
        return usrp_bursts(self.capture.samples, self.capture.tags, self.sink.length_tag)

    def sent(self):
        """What went on the air before the stream was closed, its rate, and the tuning."""
        samples, state = np.concatenate([each.samples for each in self.bursts()]), self.sink.state
        if isinstance(self.sink, SoapyDevice):
            whole = len(samples) // self.radio.buffer - self.radio.unsent_buffers
            samples = samples[: max(whole, 0) * self.radio.buffer]
        return samples, state["rate", 0], state["frequency", 0]


def grc_environment(home=ROOT / "build" / "grc-home"):
    """GRC then finds this checkout's blocks, and leaves the user's own settings alone.

    The folder is kept, since GRC takes many seconds to fill its cache of blocks.
    """
    home.mkdir(parents=True, exist_ok=True)
    folders = {name: str(home) for name in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")}
    return os.environ | folders | {"GRC_BLOCKS_PATH": str(ROOT / "grc")}


def compile_flowgraphs(folder, *paths):
    command = [sys.executable, "/usr/bin/grcc", "-o", folder, *paths]
    return subprocess.run(
        command, env=grc_environment(), capture_output=True, text=True, timeout=120
    )


def load_flowgraph(folder, name):
    """The class that grcc wrote."""
    spec = importlib.util.spec_from_file_location(name, Path(folder) / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)
