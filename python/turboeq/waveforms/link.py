# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing a waveform and its settings by name."""

from dataclasses import dataclass

from ..support.errors import InputError, match_name
from .description import BASE_SYMBOL_RATE, Waveform
from .mil110a import Mil110aWaveform
from .stanag4285 import Stanag4285Waveform
from .stanag4539 import Stanag4539Waveform
from .uw import UniqueWordWaveform

WAVEFORMS: dict[str, type[Waveform]] = {
    kind.name: kind
    for kind in (UniqueWordWaveform, Mil110aWaveform, Stanag4285Waveform, Stanag4539Waveform)
}

_OPTIONS = ("interleaver", "word_length", "word_spacing")


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    """What a transmitter sends. Whatever is left at None takes the waveform's default.

    Attributes:
        waveform: Its name.
        mode: For ``uw`` the bit rate at 2400 Bd, as ``2400``; for a standard, as ``2400L``.
        symbol_rate: In Bd. Only ``uw`` has others than 2400.
        interleaver: Its depth in seconds, for ``uw``; 0 keeps each code block by itself.
        word_length, word_spacing: The symbols in a unique word and between two, for ``uw``.
    """

    waveform: str = "uw"
    mode: str | int | None = None
    symbol_rate: float = BASE_SYMBOL_RATE
    interleaver: float | None = None
    word_length: int | None = None
    word_spacing: int | None = None

    def __post_init__(self) -> None:
        waveform = make_waveform(self)
        object.__setattr__(self, "waveform", waveform.name)
        object.__setattr__(self, "mode", waveform.mode)


def make_waveform(link: LinkSettings) -> Waveform:
    """The waveform that sends with these settings."""
    kind = _kind(link.waveform)
    options = {name: getattr(link, name) for name in _OPTIONS if getattr(link, name) is not None}
    for name in options:
        if name not in kind.options:
            raise InputError(f"the {name.replace('_', ' ')} cannot be set for {kind.name}")
    return kind(link.mode, link.symbol_rate, **options)


def waveforms_to_search(
    name: str | None, mode: str | int | None, symbol_rate: float | None
) -> list[Waveform]:
    """Every waveform, at every symbol rate, that agrees with what the receiver was told."""
    kinds = list(WAVEFORMS.values()) if name is None else [_kind(name)]
    if mode is not None:
        mode = match_name(mode, (known for kind in kinds for known in kind.modes), "mode")
        kinds = [kind for kind in kinds if mode in kind.modes]
    if symbol_rate is None:
        return [kind(mode, rate) for kind in kinds for rate in kind.symbol_rates]
    if symbol_rate != BASE_SYMBOL_RATE:
        kinds = [kind for kind in kinds if len(kind.symbol_rates) > 1] or kinds
    return [kind(mode, symbol_rate) for kind in kinds]


def _kind(name: str) -> type[Waveform]:
    return WAVEFORMS[match_name(name, WAVEFORMS, "waveform")]
