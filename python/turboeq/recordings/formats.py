# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats by name, and which one a file name stands for."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from ..support.errors import InputError, match_name
from ..support.files import PathLike
from .sample_types import SampleType

STANDARD_STREAM = "-"


@dataclass(frozen=True)
class Format:
    name: str
    #: Whether it normally holds real audio, and not complex baseband.
    holds_audio: bool
    #: What is written, and for a raw format what is read.
    sample_type: SampleType
    suffixes: tuple[str, ...]
    is_raw: bool = False

    @property
    def can_clip(self) -> bool:
        return self.sample_type.kind != "f"


def _raw(name: str, kind: str, width: int, *other_suffixes: str) -> Format:
    is_complex = name.startswith("c")
    suffixes = (f".{name}", *other_suffixes)
    return Format(name, not is_complex, SampleType(kind, width, is_complex), suffixes, is_raw=True)


# Ogg is read but not written: Vorbis adds noise only some 15 dB below a modem signal.
FORMATS = {
    each.name: each
    for each in (
        Format("wav", True, SampleType("i", 2), (".wav", ".wave")),
        Format("flac", True, SampleType("i", 2), (".flac",)),
        Format("sigmf", False, SampleType("f", 4), (".sigmf-meta", ".sigmf-data", ".sigmf")),
        _raw("s16", "i", 2, ".s16le", ".sw"),
        _raw("s32", "i", 4),
        _raw("u8", "u", 1),
        _raw("f32", "f", 4),
        _raw("cf32", "f", 4, ".fc32", ".cfile"),
        _raw("cs16", "i", 2, ".sc16", ".ci16"),
        _raw("cs8", "i", 1, ".sc8", ".ci8"),
        _raw("cu8", "u", 1),
    )
}
RAW_NAMES = ", ".join(name for name, each in FORMATS.items() if each.is_raw)


# Gqrx names its IQ files for the date, the time, the frequency and the sample rate.
_GQRX_NAME = re.compile(r"gqrx_[0-9]{8}_[0-9]{6}_([0-9]{1,11})_([0-9]{1,10})_fc\b", re.I)


def gqrx_tuning(path: PathLike) -> tuple[float, float] | None:
    """The frequency and the sample rate, if the name is one that Gqrx gives to raw IQ."""
    parts = _GQRX_NAME.search(Path(path).name)
    return (float(parts[1]), float(parts[2])) if parts else None


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) == STANDARD_STREAM


def named_format(path: PathLike, name: str | None) -> Format | None:
    """The format called `name`, or else the one that the path's suffix stands for."""
    if name is not None:
        return FORMATS[match_name(name, FORMATS, "format")]
    suffix = Path(path).suffix.lower()
    return next((each for each in FORMATS.values() if suffix in each.suffixes), None)


def format_for_output(path: PathLike, name: str | None = None, default: str = "wav") -> Format:
    """The format to write: the named one, else the suffix's, else the default."""
    if chosen := named_format(path, name):
        return chosen
    suffix = Path(path).suffix.lower()
    if not suffix or (
        FORMATS[default].is_raw and suffix in (".raw", ".pcm", ".iq", ".bin", ".dat")
    ):
        return FORMATS[default]
    raise InputError(
        f"cannot tell what format to write from the name {path}: end it in .wav or .sigmf-meta, "
        f"or give --output-format ({', '.join(FORMATS)})"
    )
