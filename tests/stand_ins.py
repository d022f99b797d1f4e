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

ROOT = Path(__file__).resolve().parents[1]
# The device's clock, in seconds, whenever it is read.
DEVICE_TIME = 1000.25

_REAL = {
    (uhd, "usrp_source"): uhd.uhd_python.usrp_source,
    (uhd, "usrp_sink"): uhd.uhd_python.usrp_sink,
    (soapy, "source"): soapy.source,
    (soapy, "sink"): soapy.sink,
    (audio, "source"): audio.source,
    (audio, "sink"): audio.sink,
}


class Device(gr.hier_block2):
    """Takes the calls that the real block has, and keeps their arguments in `calls`."""

    def __init__(self, real, arguments, inputs, outputs, size):
        signatures = (gr.io_signature(count, count, size) for count in (inputs, outputs))
        super().__init__("stand_in", *signatures)
        self.real, self.arguments, self.calls = real, arguments, {}
        self.rate_error = 1.0

    def __getattr__(self, name):
        if not name.startswith("set_"):
            return super().__getattr__(name)
        getattr(self.real, name)
        return lambda *values: self.calls.setdefault(name, []).append(values)

    def get_samp_rate(self):
        return self.calls["set_samp_rate"][-1][0] * self.rate_error

    def get_center_freq(self, channel):
        return self.calls["set_center_freq"][channel][0]

    def get_sample_rate(self, channel):
        return self.calls["set_sample_rate"][channel][1] * self.rate_error

    def get_frequency(self, channel):
        return self.calls["set_frequency"][channel][1]

    def get_time_now(self):
        return uhd.time_spec(DEVICE_TIME)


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
    """Replaces all six device blocks. Sources play `feeds`: a chain of blocks for each channel.

    Sinks take `pace` samples a second, or all at once if that is None.
    """

    def __init__(self, replace=setattr):
        self.feeds, self.rate_error = [], 1.0
        self.source = self.sink = self.pace = None
        self.capture = Capture()
        for (module, name), real in _REAL.items():
            kind = np.float32 if module is audio else np.complex64
            make = self._sink if name.endswith("sink") else self._source
            replace(module, name, lambda *values, m=make, r=real, k=kind: m(r, values, k))

    def _source(self, real, arguments, kind):
        self.source = Device(real, arguments, 0, len(self.feeds), np.dtype(kind).itemsize)
        self.source.rate_error = self.rate_error
        for channel, chain in enumerate(self.feeds):
            self.source.connect(*chain, (self.source, channel))
        return self.source

    def _sink(self, real, arguments, kind):
        self.sink = Device(real, arguments, 1, 0, np.dtype(kind).itemsize)
        self.sink.rate_error, self.capture = self.rate_error, Capture(kind)
        throttle = [blocks.throttle(np.dtype(kind).itemsize, self.pace)] if self.pace else []
        self.sink.connect(self.sink, *throttle, self.capture)
        return self.sink

    def bursts(self):
        """What the radio sent. A Soapy sink has the rules of a USRP's length tags."""
        if self.sink.real is uhd.uhd_python.usrp_sink:
            length_tag = self.sink.arguments[2]
        else:
            ((length_tag,),) = self.sink.calls["set_length_tag_name"]
        return usrp_bursts(self.capture.samples, self.capture.tags, length_tag)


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
