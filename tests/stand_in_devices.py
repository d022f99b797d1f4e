# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's device blocks, as strict as gr-uhd and gr-soapy 3.10 are with a radio's profile.

A call that is not modelled here is an AttributeError, and so is one that the real block lacks.
"""

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd

from turboeq.dsp import Upconverter

# The device's clock, in seconds, whenever it is read.
DEVICE_TIME = 1000.25
AIR_RATE = 9600


class Device(gr.hier_block2):
    """A sound card, and what the radios share. `state[name, channel]` is what has been set."""

    def __init__(self, real, arguments, channels, is_sink, kind):
        size = np.dtype(kind).itemsize
        counts = (channels, 0) if is_sink else (0, channels)
        super().__init__("stand_in", *(gr.io_signature(count, count, size) for count in counts))
        self.real, self.arguments, self.channels, self.is_sink = real, arguments, channels, is_sink
        self.state = {}

    def __getattribute__(self, name):
        if name.startswith(("set_", "get_", "has_", "list_")):
            getattr(self.real, name)
        return super().__getattribute__(name)


class UsrpDevice(Device):
    ticks, buffer, start_time = 1, 363, DEVICE_TIME

    def __init__(self, real, arguments, profile, is_sink):
        assert arguments[1].cpu_format == "fc32"
        super().__init__(real, arguments, len(arguments[1].channels), is_sink, np.complex64)
        self.profile, self.front_ends = profile, profile.usual_front_ends
        self.length_tag = arguments[2] if is_sink else None

    def _check(self, channel):
        if channel >= len(self.front_ends):
            raise RuntimeError(f"LookupError: IndexError: channel {channel} out of range")

    def set_subdev_spec(self, spec, mboard):
        if not set(spec.split()) <= set(self.profile.front_ends):
            raise RuntimeError(f"ValueError: invalid subdevice specification {spec}")
        self.front_ends = spec.split()

    def set_samp_rate(self, rate):
        if clock := self.profile.clock:
            # A CIC filter decimates by at most this, and half-band filters by 2 or 4 more.
            most = 128 if clock == 100e6 else 255
            steps = {count * half for count in range(1, most + 1) for half in (1, 2, 4)}
            rate = clock / min(steps, key=lambda step: abs(step - clock / rate))
        self.state["rate", 0] = rate

    def get_samp_rate(self):
        return self.state["rate", 0]

    def set_center_freq(self, frequency, channel):
        self._check(channel)
        self.state["frequency", channel] = float(np.clip(frequency, *self.profile.frequencies))

    def get_center_freq(self, channel):
        return self.state["frequency", channel]

    def set_gain(self, gain, channel):
        self._check(channel)
        self.state["gain", channel] = gain

    def get_antennas(self, channel):
        self._check(channel)
        return list(self.profile.transmit_antennas if self.is_sink else self.profile.antennas)

    def set_antenna(self, name, channel):
        if self.get_antennas(channel) != [""]:
            if name not in self.get_antennas(channel):
                raise RuntimeError(f"ValueError: invalid antenna {name}")
            self.state["antenna", channel] = name

    def get_time_now(self):
        return uhd.time_spec(DEVICE_TIME)

    def ports(self, channel):
        """The connectors that a channel hears, each with its weight. AB is A as I and B as Q."""
        name = self.state.get(("antenna", channel), self.profile.antennas[0])
        name = name or self.front_ends[channel][2:]
        return {"AB": {"A": 1, "B": 1j}, "BA": {"A": 1j, "B": 1}}.get(name, {name: 1})


class SoapyDevice(Device):
    start_time = 0.0

    def __init__(self, real, arguments, profile, is_sink):
        device, kind, channels, more, *_ = arguments
        words = (word.strip().partition("=") for word in f"{device},{more}".split(","))
        settings = {key: value for key, _, value in words}
        if settings.get("driver", profile.driver) != profile.driver:
            raise RuntimeError("SoapySDR::Device::make() no match")
        if channels > (most := int(not is_sink or profile.unsent_buffers is not None)):
            raise ValueError(f"Unsupported number of channels. Only {most} channels available.")
        assert kind == "fc32"
        super().__init__(real, arguments, channels, is_sink, np.complex64)
        self.profile, self.ticks, self.buffer = profile, profile.ticks, profile.buffer
        self.length_tag = None
        self._samples_directly = settings.get("direct_samp") == "2"
        self.state |= {("frequency", 0): 200e6, ("agc", 0): profile.has_agc}

    def set_length_tag_name(self, name):
        self.length_tag = name

    def get_sample_rate_range(self, channel):
        return [soapy.range_t(*each) for each in self.profile.rates]

    def set_sample_rate(self, channel, rate):
        if not any(low <= rate <= high for low, high in self.profile.rates):
            raise ValueError(f"Unsupported sample rate ({rate})")
        self.state["rate", channel] = rate

    def get_sample_rate(self, channel):
        return self.state["rate", channel]

    def get_frequency_range(self, channel):
        return [soapy.range_t(*each) for each in self.profile.frequencies]

    def set_frequency(self, channel, frequency):
        ranges = [(0, 28.8e6)] if self._samples_directly else self.profile.frequencies
        is_covered = any(low <= frequency <= high for low, high in ranges)
        if is_covered or self.profile.out_of_range == "claims":
            self.state["frequency", channel] = float(int(frequency))
        elif self.profile.out_of_range == "throws":
            raise RuntimeError("setFrequency failed")

    def get_frequency(self, channel):
        return self.state["frequency", channel]

    def list_antennas(self, channel):
        return list(self.profile.antennas)

    def set_antenna(self, channel, name):
        if name not in self.profile.antennas:
            raise ValueError(f"Antenna {name} at channel {channel} is not supported")
        self.state["antenna", channel] = name

    def has_gain_mode(self, channel):
        return self.profile.has_agc

    def set_gain_mode(self, channel, automatic):
        _needs(self.profile.has_agc, automatic, "AGC")
        self.state["agc", channel] = automatic

    def get_gain_range(self, channel):
        return soapy.range_t(0, self.profile.most_gain)

    def set_gain(self, channel, gain):
        if 0 <= gain <= self.profile.most_gain and not self.state["agc", channel]:
            self.state["gain", channel] = gain

    def set_dc_offset_mode(self, channel, automatic):
        _needs(self.profile.has_dc_removal, automatic, "automatic DC removal")
        self.state["dc removal", channel] = automatic

    def _set_nothing(self, channel, value):
        _needs(False, value, "this correction")

    set_bandwidth = set_frequency_correction = set_dc_offset = set_iq_balance = _set_nothing

    def ports(self, channel):
        return {self.state.get(("antenna", channel), self.profile.antennas[0]): 1}


def _needs(is_supported, is_wanted, what):
    if is_wanted and not is_supported:
        raise ValueError(f"Channel 0 does not support {what}")


class Tuner(gr.sync_block):
    """One channel of a radio: what is on the air, as its settings make it, with its tags."""

    def __init__(self, device, channel, stand_ins):
        super().__init__("tuner", None, [np.complex64])
        self._device, self._channel, self._stand_ins = device, channel, stand_ins
        self._samples = None

    def _listen(self):
        device, (frequency, signals) = self._device, self._stand_ins.air
        rate, tuned = device.state["rate", 0], device.state["frequency", self._channel]
        heard = sum(weight * signals(port) for port, weight in device.ports(self._channel).items())
        converter = Upconverter(AIR_RATE, rate, frequency - tuned, audio=False)
        samples = np.concatenate([converter.process(heard), converter.flush()])
        # Each down-converter starts at a phase of its own.
        samples *= np.exp(1j * self._channel)
        self._tag(0, 0, rate, tuned)
        lost = 0
        for seconds, buffers in self._stand_ins.overflows:
            place = round(seconds * rate / device.buffer) * device.buffer - lost
            samples = np.delete(samples, slice(place, place + buffers * device.buffer))
            lost += buffers * device.buffer
            self._tag(place, place + lost, rate, tuned)
        return samples

    def _tag(self, place, elapsed, rate, tuned):
        tags = {"rx_rate": pmt.from_double(rate), "rx_freq": pmt.from_double(tuned)}
        if ticks := self._device.ticks:
            whole, part = divmod(self._device.start_time + ticks * elapsed / rate, 1)
            tags["rx_time"] = pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(part))
        for key, value in tags.items():
            self.add_item_tag(0, place, pmt.intern(key), value)

    def work(self, inputs, outputs):
        if self._samples is None:
            try:
                self._samples = self._listen()
            except Exception as error:  # It would leave the flowgraph hanging.
                print(f"the stand-in hears nothing: {error!r}")
                return -1
        part = self._samples[self.nitems_written(0) :][: len(outputs[0])]
        outputs[0][: len(part)] = part
        return len(part) or -1
