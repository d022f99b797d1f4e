# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio blocks around the turboeq library, installed as ``gnuradio.turboeq``.

The names in ``__all__`` are public. Submodules are private and may change.
"""

from turboeq import (
    Agc,
    BurstReport,
    Compression,
    InputError,
    Interferer,
    LinkSettings,
    RadioFilter,
    RecordedInterferer,
    Retune,
    Slip,
    TurboSettings,
    decaying_damping,
    register_waveform,
    watterson,
)

from . import canvas  # noqa: F401 (the Link Settings block of GRC uses it)
from .band_receiver import band_receiver
from .channel_emulator import channel_emulator
from .dashboard import dashboard
from .encoder import encoder
from .error_counter import error_counter
from .hfdl_listener import hfdl_listener
from .messages_to_stream import messages_to_stream
from .modem import modem
from .pattern_source import pattern_source
from .receiver import receiver
from .recording_source import recording_source
from .siso_decoder import siso_decoder
from .siso_equalizer import siso_equalizer
from .soft_demapper import soft_demapper
from .stream_to_messages import stream_to_messages
from .synchronizer import synchronizer
from .transmitter import transmitter
from .unique_word_framer import unique_word_framer

__all__ = [
    "Agc",
    "BurstReport",
    "Compression",
    "InputError",
    "Interferer",
    "LinkSettings",
    "RadioFilter",
    "RecordedInterferer",
    "Retune",
    "Slip",
    "TurboSettings",
    "band_receiver",
    "channel_emulator",
    "dashboard",
    "decaying_damping",
    "encoder",
    "error_counter",
    "hfdl_listener",
    "messages_to_stream",
    "modem",
    "pattern_source",
    "receiver",
    "recording_source",
    "register_waveform",
    "siso_decoder",
    "siso_equalizer",
    "soft_demapper",
    "stream_to_messages",
    "synchronizer",
    "transmitter",
    "unique_word_framer",
    "watterson",
]
