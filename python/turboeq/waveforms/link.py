# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing a waveform and its settings by name."""

import itertools
from dataclasses import dataclass

from ..support.errors import InputError, check_number, match_name
from .description import BASE_SYMBOL_RATE, Waveform
from .registry import BUILT_IN, WAVEFORMS, find_waveform, spelling

_OPTIONS = ("interleaver", "word_length", "word_spacing")
# The messages by whose time on the air a user's waveform is rated: the first that it can send.
_TRIAL_OCTETS = (1024, 128, 16, 1)


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    """What a transmitter sends. Whatever is left at None takes the waveform's default.

    Attributes:
        waveform: ``uw``, ``mil110a``, ``stanag4285``, ``stanag4539`` or a registered name.
        mode: For ``uw`` the bit rate at 2400 Bd, as ``2400``; for a standard, as ``2400L``.
        symbol_rate: In Bd; by default the waveform's lowest. The standards have only 2400.
        interleaver: Its depth in seconds, for ``uw``; 0 keeps each code block by itself.
        word_length, word_spacing: The symbols in a unique word and between two, for ``uw``.
    """

    waveform: str = "uw"
    mode: str | int | None = None
    symbol_rate: float = None  # type: ignore[assignment]  # It is a number once constructed.
    interleaver: float | None = None
    word_length: int | None = None
    word_spacing: int | None = None

    def __post_init__(self) -> None:
        if self.symbol_rate is None:
            lowest = find_waveform(self.waveform).symbol_rates[0]
            object.__setattr__(self, "symbol_rate", float(lowest))
        waveform = make_waveform(self)
        object.__setattr__(self, "waveform", waveform.name)
        object.__setattr__(self, "mode", waveform.mode)


def make_waveform(link: LinkSettings) -> Waveform:
    """The waveform that sends with these settings."""
    kind = find_waveform(link.waveform)
    options = {name: getattr(link, name) for name in _OPTIONS if getattr(link, name) is not None}
    for name in options:
        if name not in kind.options:
            raise InputError(f"the {name.replace('_', ' ')} cannot be set for {kind.name}")
    return kind(link.mode, link.symbol_rate, **options)


def octets_per_second(link: LinkSettings) -> float:
    """Roughly what a link carries. The built-in modes are named for it, and others are timed."""
    waveform = make_waveform(link)
    if type(waveform) in BUILT_IN:
        bit_rate = int("".join(itertools.takewhile(str.isdigit, waveform.mode)))
        return bit_rate * link.symbol_rate / BASE_SYMBOL_RATE / 8
    for octets in _TRIAL_OCTETS:
        try:
            symbols = sum(len(part) for burst in waveform.bursts([bytes(octets)]) for part in burst)
        except ValueError:
            continue
        if symbols:
            return octets * link.symbol_rate / symbols
    raise InputError(f"{link.waveform} sends no message of any of {_TRIAL_OCTETS} octets")


def waveforms_to_search(
    name: str | None, mode: str | int | None, symbol_rate: float | None
) -> list[Waveform]:
    """Every waveform, at every symbol rate, that agrees with what the receiver was told."""
    kinds = list(WAVEFORMS.values()) if name is None else [find_waveform(name)]
    if mode is not None:
        mode = match_name(mode, (known for kind in kinds for known in kind.modes), "mode")
        kinds = [kind for kind in kinds if spelling(mode, kind.modes)]
    if symbol_rate is None:
        return [kind(mode, rate) for kind in kinds for rate in kind.symbol_rates]
    rate = check_number(symbol_rate, "the symbol rate", 0)
    able = [kind for kind in kinds if kind.symbol_rates[0] <= rate <= kind.symbol_rates[-1]]
    # If none is, the first one's constructor says which rates it has.
    return [kind(mode, rate) for kind in able or kinds]
