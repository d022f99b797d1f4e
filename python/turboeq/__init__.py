# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo equalization with expectation propagation for single-carrier links.

The names in ``__all__`` are the public library. Submodules are private and may change.
"""

from .analysis.gain import feedback_gain
from .analysis.operations import count_operations
from .analysis.rates import achievable_rates
from .analysis.transfer import exit_chart
from .band import BandReceiver, Overload, receive_all
from .channel import (
    Agc,
    ChannelEmulator,
    Compression,
    Interferer,
    RadioFilter,
    RecordedInterferer,
    Retune,
    Slip,
    watterson,
)
from .coding import ConvolutionalCode, Decoded, LdpcCode, make_code
from .equalization import Equalized, equalize
from .modulation import constellation, demap, map_bits, soft_map
from .reception import (
    BurstReport,
    InterferenceReport,
    Message,
    MessageReport,
    PassReport,
    PathReport,
    Payload,
    Receiver,
    receive,
)
from .reception.hfdl import HfdlListener
from .simulation.link import IdealLink
from .simulation.results import SimulationResults
from .simulation.simulate import find_threshold, simulate
from .simulation.waveform_link import WaveformLink
from .support.errors import InputError
from .sync import Discontinuity
from .transmission.transmitter import Transmitter, transmit
from .turbo.code import Decoding, FrameCode
from .turbo.settings import TurboSettings, decaying_damping
from .waveforms import LinkSettings, register_waveform
from .waveforms.description import (
    Deframer,
    Layout,
    MessageEnd,
    Octets,
    SignalView,
    Silence,
    SyncWord,
    Transmission,
    Waveform,
)
from .waveforms.duration import most_robust_link
from .waveforms.hfdl import hfdl_downlink
from .waveforms.text import TextDecoder, encode_text

__version__ = "0.2.0"

__all__ = [
    "Agc",
    "BandReceiver",
    "BurstReport",
    "ChannelEmulator",
    "Compression",
    "ConvolutionalCode",
    "Decoded",
    "Decoding",
    "Deframer",
    "Discontinuity",
    "Equalized",
    "FrameCode",
    "HfdlListener",
    "IdealLink",
    "InputError",
    "InterferenceReport",
    "Interferer",
    "Layout",
    "LdpcCode",
    "LinkSettings",
    "Message",
    "MessageEnd",
    "MessageReport",
    "Octets",
    "Overload",
    "PassReport",
    "PathReport",
    "Payload",
    "RadioFilter",
    "Receiver",
    "RecordedInterferer",
    "Retune",
    "SignalView",
    "Silence",
    "SimulationResults",
    "Slip",
    "SyncWord",
    "TextDecoder",
    "Transmission",
    "Transmitter",
    "TurboSettings",
    "Waveform",
    "WaveformLink",
    "achievable_rates",
    "constellation",
    "count_operations",
    "decaying_damping",
    "demap",
    "encode_text",
    "equalize",
    "exit_chart",
    "feedback_gain",
    "find_threshold",
    "hfdl_downlink",
    "make_code",
    "map_bits",
    "most_robust_link",
    "receive",
    "receive_all",
    "register_waveform",
    "simulate",
    "soft_map",
    "transmit",
    "watterson",
]
