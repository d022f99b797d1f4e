# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing a waveform and its settings by name."""

import dataclasses
import hashlib
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.errors import InputError, check_number, match_name, spelling
from .custom import CustomWaveform
from .custom.choices import held_code, held_interleaver, held_modulation
from .description import BASE_SYMBOL_RATE, Waveform
from .registry import BUILT_IN, WAVEFORMS, find_waveform

#: The fields that every waveform has, and by which a receiver is told what to listen for.
COMMON_FIELDS = ("waveform", "mode", "symbol_rate")
#: Any of these fields makes a link the user's own.
CUSTOM_FIELDS = ("modulation", "code", "info_bits")

_HELD_AS = {"modulation": held_modulation, "code": held_code, "interleaver": held_interleaver}
# Result files have these even where they are not set.
_ALWAYS_DESCRIBED = ("interleaver", "word_length", "word_spacing")
# The messages by whose time on the air a user's waveform is rated: the first that it can send.
_TRIAL_OCTETS = (1024, 128, 16, 1)


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    """What a transmitter sends. Whatever is left at None takes the waveform's default.

    With a `modulation`, a `code` or `info_bits` it is a link of your own, the waveform ``custom``,
    whose receiver must be given the same settings.

    Attributes:
        waveform: ``uw`` (the default), ``mil110a``, ``stanag4285``, ``stanag4539``, ``wbhf``,
            ``hfdl``, ``custom`` or a registered name.
        mode: For ``uw`` the bit rate at 2400 Bd, as ``2400``; for a standard, as ``2400L``.
        symbol_rate: In Bd; by default 2400, or the waveform's lowest. ``uw`` fits a 2.4 kHz filter
            at 1920. For ``wbhf`` it gives the bandwidth, at 800 Bd a kHz. The other standards have
            only one.
        interleaver: Its depth in seconds, for ``uw`` and ``custom``; 0 keeps each code block by
            itself. For ``custom`` also ``random`` (the same as 0, and the default), ``none``,
            ``rows-N``, or a list or a file in which sent bit i is coded bit ``interleaver[i]``.
        word_length, word_spacing: The symbols in a unique word and between two, for ``uw`` and
            ``custom``.
        modulation: A name (``bpsk`` by default), points indexed by label, a file of them, or a
            constellation object of GNU Radio. It is scaled to unit mean energy.
        code: A name as for `make_code` (``rsc-7-5`` by default), a matrix file, or a code.
        info_bits: In a code word; 2048 by default. A matrix file or a code sets its own.
        superframes: The length of the preamble of ``wbhf``: 1 to 32 times 0.24 s, by default 3.
        agc_blocks: Blocks before the preamble in which gain controls can settle, by default none:
            up to 7 of 77 ms for ``stanag4539``, and up to 255 of 13.3 ms for ``wbhf``.
        end_marker: False sends none, for ``stanag4539`` and ``wbhf``. The zeros that fill the last
            block are then received as part of the message.
        format_version: Of ``uw``: 2, or 1 for a receiver of release 0.1.0.
        max_duration: In seconds, for ``uw``. Each burst gets all the redundancy that fits, and one
            that cannot fit is refused. `most_robust_link` chooses the mode as well.
    """

    waveform: str = None  # type: ignore[assignment]  # It is a name once constructed.
    mode: str | int | None = None
    symbol_rate: float = None  # type: ignore[assignment]  # It is a number once constructed.
    interleaver: Any = None
    word_length: int | None = None
    word_spacing: int | None = None
    modulation: Any = None
    code: Any = None
    info_bits: int | None = None
    superframes: int | None = None
    agc_blocks: int | None = None
    end_marker: bool | None = None
    format_version: int | None = None
    max_duration: float | None = None

    def __post_init__(self) -> None:
        fields, options = vars(self), options_of(self)
        if self.waveform is None:
            fields["waveform"] = "custom" if options.keys() & CUSTOM_FIELDS else "uw"
        kind = find_waveform(self.waveform)
        if self.symbol_rate is None:
            fields["symbol_rate"] = float(kind.default_symbol_rate or kind.symbol_rates[0])
        if kind is CustomWaveform:
            fields |= {name: _HELD_AS[name](options[name]) for name in _HELD_AS if name in options}
        waveform = make_waveform(self)
        fields |= {"waveform": waveform.name, "mode": waveform.mode}


def link_or_default(link: LinkSettings | None) -> LinkSettings:
    """Check a caller's argument ``link``."""
    if not isinstance(link, LinkSettings | None):
        raise InputError(f"link must be a LinkSettings, not {type(link).__name__}")
    return link or LinkSettings()


def options_of(link: LinkSettings) -> dict[str, Any]:
    """The fields that are set, and that only some waveforms have."""
    names = {field.name for field in dataclasses.fields(link)} - set(COMMON_FIELDS)
    return {
        name: value for name, value in vars(link).items() if name in names and value is not None
    }


def describe_link(link: LinkSettings) -> dict[str, Any]:
    """As JSON values. A digest stands for a list or a code."""
    options: dict[str, Any] = dict.fromkeys(_ALWAYS_DESCRIBED) | options_of(link)
    for name, value in options.items():
        if hasattr(value, "coded_bits"):
            value = tuple(value.encode(np.arange(value.info_bits) ** 2 // 7 % 2).tolist())
        if isinstance(value, tuple):
            options[name] = hashlib.sha256(repr(value).encode()).hexdigest()[:16]
    return {"waveform": link.waveform, "mode": link.mode, "symbol_rate": link.symbol_rate} | options


def label_of(link: LinkSettings) -> str:
    """The waveform and the mode, as a receiver reports them."""
    waveform = make_waveform(link)
    return (
        f"{link.waveform} {waveform.label if isinstance(waveform, CustomWaveform) else link.mode}"
    )


def make_waveform(link: LinkSettings) -> Waveform:
    """The waveform that sends with these settings."""
    kind = find_waveform(link.waveform)
    options = options_of(link)
    for name in options:
        if name not in kind.options:
            raise InputError(f"the {name.replace('_', ' ')} cannot be set for {kind.name}")
    return kind(link.mode, link.symbol_rate, **options)


def octets_per_second(link: LinkSettings) -> float:
    """Roughly what a link carries. The built-in modes are named for it, and others are timed."""
    waveform = make_waveform(link)
    if isinstance(waveform, CustomWaveform):
        return waveform.octets_per_second
    if type(waveform) in BUILT_IN:
        bit_rate = int("".join(itertools.takewhile(str.isdigit, waveform.mode)))
        # Only the native modes keep their names at a higher symbol rate.
        return bit_rate * (link.symbol_rate / BASE_SYMBOL_RATE if link.waveform == "uw" else 1) / 8
    for octets in _TRIAL_OCTETS:
        try:
            symbols = sum(len(part) for burst in waveform.bursts([bytes(octets)]) for part in burst)
        except ValueError:
            continue
        if symbols:
            return octets * link.symbol_rate / symbols
    raise InputError(f"{link.waveform} sends no message of any of {_TRIAL_OCTETS} octets")


def waveforms_to_search(
    name: str | LinkSettings | None, mode: str | int | None, symbol_rate: float | None
) -> list[Waveform]:
    """Every waveform, at every symbol rate, that agrees with what the receiver was told."""
    if isinstance(name, LinkSettings):
        if mode is not None or symbol_rate not in (None, name.symbol_rate):
            raise InputError("a LinkSettings brings its own mode and symbol rate")
        return [make_waveform(name)]
    unasked = [kind for kind in WAVEFORMS.values() if kind.is_searched]
    kinds = unasked if name is None else [find_waveform(name)]
    if mode is not None:
        mode = match_name(mode, (known for kind in kinds for known in kind.modes), "mode")
        kinds = [kind for kind in kinds if spelling(mode, kind.modes)]
    told = () if symbol_rate is None else (check_number(symbol_rate, "the symbol rate", 0),)
    pairs = [(kind, rate) for kind in kinds for rate in told or kind.symbol_rates]
    able = [
        (kind, rate)
        for kind, rate in pairs
        if (modes := kind.modes_at(rate)) and (mode is None or spelling(mode, modes))
    ]
    # If none is, the first one's constructor says which rates it has.
    return [kind(mode, rate) for kind, rate in able or pairs]
