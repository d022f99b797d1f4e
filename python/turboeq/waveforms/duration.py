# SPDX-License-Identifier: GPL-3.0-or-later
"""How long messages last on the air, and the most robust way to send one in a given time."""

from collections.abc import Sequence
from dataclasses import replace

from ..support.errors import InputError, check_integer, check_number
from .description import BASE_SYMBOL_RATE, Waveform
from .link import LinkSettings, link_or_default, make_waveform
from .uw import UniqueWordWaveform
from .uw.burst import BURST_OCTETS
from .uw.waveform import PULSE_SYMBOLS

# In symbols. With the longest block on top, this is within a receiver's limit.
_DEEPEST_INTERLEAVER = 60 * BASE_SYMBOL_RATE


def air_time(waveform: Waveform, lengths: Sequence[int], overhead: float) -> float:
    """The seconds that messages of these `lengths` take, with `overhead` more for each burst."""
    bursts = waveform.burst_lengths(lengths)
    return sum(bursts) / waveform.symbol_rate + len(bursts) * overhead


def most_robust_link(octets: int, seconds: float, link: LinkSettings | None = None) -> LinkSettings:
    """The ``uw`` link that sends a message as the most robust burst that fits a time.

    Raises `InputError` if even the fastest mode takes longer.

    Args:
        octets: The message's length, up to 32768.
        seconds: The most that the signal may last.
        link: The other settings. Its mode is replaced, and by default the interleaver spans the
            whole burst.
    """
    link = link_or_default(link)
    if link.waveform != UniqueWordWaveform.name or link.format_version == 1:
        raise InputError("only uw, in format version 2, can be fitted to a duration")
    octets = check_integer(octets, "the octets in one burst", 0, BURST_OCTETS)
    seconds = check_number(seconds, "the longest duration", 0)
    if link.interleaver is None:
        link = replace(link, interleaver=min(seconds, _DEEPEST_INTERLEAVER / link.symbol_rate))
    for mode in UniqueWordWaveform.modes:
        plain = replace(link, mode=mode, max_duration=None)
        (symbols,) = make_waveform(plain).burst_lengths([octets])
        if (needed := (symbols + PULSE_SYMBOLS) / link.symbol_rate) <= seconds:
            return replace(plain, max_duration=seconds)
    raise InputError(f"{octets} octets take {needed:.3f} s in the fastest mode, not {seconds:g} s")
