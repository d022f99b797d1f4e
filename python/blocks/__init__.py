# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio blocks around the turboeq library, installed as ``gnuradio.turboeq``.

The names in ``__all__`` are public. Submodules are private and may change.
"""

from turboeq import LinkSettings, watterson

from . import canvas  # noqa: F401 (the Link Settings block of GRC uses it)
from .channel_emulator import channel_emulator
from .display import dashboard
from .octets import messages_to_stream, stream_to_messages
from .receiving import receiver
from .recording_source import recording_source
from .sending import encoder, transmitter, unique_word_framer
from .siso import siso_decoder, siso_equalizer, soft_demapper
from .synchronizing import synchronizer

__all__ = [
    "LinkSettings",
    "channel_emulator",
    "dashboard",
    "encoder",
    "messages_to_stream",
    "receiver",
    "recording_source",
    "siso_decoder",
    "siso_equalizer",
    "soft_demapper",
    "stream_to_messages",
    "synchronizer",
    "transmitter",
    "unique_word_framer",
    "watterson",
]
