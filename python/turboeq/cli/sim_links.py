# SPDX-License-Identifier: GPL-3.0-or-later
"""The options by which ``sim`` chooses between the ideal link and a whole waveform."""

import argparse

from ..options import trouble_options, waveform_options
from ..options.values import given
from ..simulation.measurement import SimulatedLink
from ..simulation.waveform_link import TOLD, WaveformLink
from ..support.errors import InputError
from ..waveforms.link import CUSTOM_FIELDS
from . import link_options

FRAMING = ("interleaver", "word_length", "word_spacing")
OPENING_AND_END = ("superframes", "agc_blocks", "end_marker")
OFFSETS = {
    "frequency_offset": ("HZ", "of the carrier"),
    "drift": ("HZ/S", "of that offset"),
    "sweep": ("HZ", "turn the drift round at this offset, either way"),
    "clock_ppm": ("PPM", "by which the sender's clock is fast"),
}
MODEM = ("message_octets", "tell", "known_channel", "antennas", *OFFSETS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of both kinds of link."""
    link_options.add_channel(parser.add_argument_group("link"))
    waveform_options.add_arguments(parser)
    group = parser.add_argument_group(
        "whole waveforms",
        "With --waveform or --mode, a frame is a message that goes as audio to the real receiver, "
        "and the default channel is ccir-poor. Without, --modulation and --code are those of the "
        "ideal link, unless an interleaver or unique words are given too.",
    )
    group.add_argument("--message-octets", type=int, metavar="N", help="(default: 30 s of them)")
    group.add_argument(
        "--tell", metavar="WHAT", help=f"the receiver: {', '.join(TOLD)} (default waveform)"
    )
    group.add_argument(
        "--known-channel", action="store_true", default=None, help="give it the true channel"
    )
    group.add_argument("--antennas", type=int, metavar="N", help="that fade apart (default 1)")
    for name, (unit, meaning) in OFFSETS.items():
        group.add_argument(_flag(name), type=float, metavar=unit, help=meaning)
    trouble_options.add_argument(group)


def link(args: argparse.Namespace) -> SimulatedLink:
    """The link that the options describe."""
    is_custom = given(args, *CUSTOM_FIELDS) and given(args, *FRAMING)
    if not (is_custom or given(args, "waveform", "mode")):
        names = given(args, *FRAMING, *OPENING_AND_END, *MODEM, "trouble")
        needless = [name for name in names if name != "known_channel"]
        if needless:
            raise InputError(f"{_flag(needless[0])} needs a --waveform")
        return link_options.link(args)
    options = given(args, "channel", "bandwidth", *MODEM)
    return WaveformLink(
        waveform_options.settings(args), troubles=trouble_options.troubles(args), **options
    )


def _flag(name: str) -> str:
    name = "no_end_marker" if name == "end_marker" else name
    return f"--{name.replace('_', '-')}"
