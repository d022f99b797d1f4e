# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms that are known by name: the built-in ones, and those that users add."""

import inspect
import re
from collections.abc import Sequence
from typing import TypeVar

from ..modulation.checks import as_finite_complex
from ..support.errors import InputError, check_integer, check_number, match_name, spelling
from .custom import CustomWaveform
from .description import SyncWord, Waveform
from .hfdl import HfdlWaveform
from .mil110a import Mil110aWaveform
from .stanag4285 import Stanag4285Waveform
from .stanag4539 import Stanag4539Waveform
from .uw import UniqueWordWaveform
from .wbhf import WidebandWaveform

BUILT_IN = (
    UniqueWordWaveform,
    Mil110aWaveform,
    Stanag4285Waveform,
    Stanag4539Waveform,
    WidebandWaveform,
    HfdlWaveform,
    CustomWaveform,
)
WAVEFORMS: dict[str, type[Waveform]] = {kind.name: kind for kind in BUILT_IN}

Kind = TypeVar("Kind", bound=type[Waveform])


def register_waveform(waveform: Kind) -> Kind:
    """Make a waveform known to transmitters, receivers, simulations and blocks made from now on.

    It returns its argument, so it can decorate the class.

    Args:
        waveform: A subclass of `Waveform`. It replaces one that was registered under the same
            name, as when a notebook's cell is run again. The built-in names are taken.
    """
    _check_class(waveform)
    _check_attributes(waveform)
    _check_sync_words(waveform)
    if (earlier := spelling(waveform.name, WAVEFORMS)) is not None:
        if WAVEFORMS[earlier] in BUILT_IN:
            raise InputError(f"{earlier} is a built-in waveform; give yours another name")
        del WAVEFORMS[earlier]
    WAVEFORMS[waveform.name] = waveform
    return waveform


def registered() -> list[type[Waveform]]:
    """Those that users have added."""
    return [kind for kind in WAVEFORMS.values() if kind not in BUILT_IN]


def set_registered(kinds: Sequence[type[Waveform]]) -> None:
    """Take over what `registered` gave in another process, and forget any others."""
    for stale in {kind.name for kind in registered()} - {kind.name for kind in kinds}:
        WAVEFORMS.pop(stale, None)
    WAVEFORMS.update({kind.name: kind for kind in kinds})


def find_waveform(name: str) -> type[Waveform]:
    return WAVEFORMS[match_name(name, WAVEFORMS, "waveform")]


def _check_class(kind: object) -> None:
    if not (inspect.isclass(kind) and issubclass(kind, Waveform)):
        raise InputError(f"register_waveform takes a subclass of Waveform, not {kind!r}")
    unset = [name for name in ("name", "modes") if not hasattr(kind, name)]
    if missing := [*unset, *sorted(kind.__abstractmethods__)]:
        raise InputError(f"the waveform class {kind.__name__} lacks {', '.join(missing)}")


def _check_attributes(kind: type[Waveform]) -> None:
    name, modes, rates = kind.name, kind.modes, kind.symbol_rates
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w.+-]*", name)):
        raise InputError(f"a waveform's name must be one word, not {name!r}")
    if not (_is_list(modes) and all(isinstance(m, str) and m and m.isprintable() for m in modes)):
        raise InputError(f"the modes of {name} must be a tuple of names, not {modes!r}")
    for index, mode in enumerate(modes):
        if (twin := spelling(mode, modes[:index])) is not None:
            raise InputError(f"the modes {twin!r} and {mode!r} of {name} are spelled alike")
    if getattr(kind, "default_mode", None) not in (None, *modes):
        raise InputError(f"the default mode of {name} must be one of {', '.join(modes)}")
    if not _is_list(rates):
        raise InputError(f"the symbol rates of {name} must be a tuple, not {rates!r}")
    if [check_number(rate, f"a symbol rate of {name}", 1) for rate in rates] != sorted(set(rates)):
        raise InputError(f"the symbol rates of {name} must rise")
    check_number(kind.rolloff, f"the roll-off of {name}", 0.01, 1)


def _check_sync_words(kind: type[Waveform]) -> None:
    """A fault in them would otherwise stop the search for every waveform."""
    for rate in kind.symbol_rates:
        words = kind(None, rate).sync_words()
        if not (_is_list(words) and all(isinstance(word, SyncWord) for word in words)):
            raise InputError(f"sync_words of {kind.name} must return a list of SyncWord")
        for word in words:
            symbols = as_finite_complex(word.symbols, f"a sync word of {kind.name}")
            if symbols.ndim != 1 or not symbols.any():
                raise InputError(f"a sync word of {kind.name} must be a vector of symbols")
            check_integer(word.piece, f"the piece of a sync word of {kind.name}", 1, len(symbols))


def _is_list(values: object) -> bool:
    return isinstance(values, tuple | list) and len(values) > 0
