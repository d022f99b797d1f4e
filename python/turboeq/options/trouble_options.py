# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's troubles as text, such as ``rtty:level=15,frequency=2210``."""

import argparse
import dataclasses
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..channel import (
    Agc,
    Compression,
    Interferer,
    RadioFilter,
    RecordedInterferer,
    Retune,
    Slip,
    Trouble,
)
from ..channel.sources import SOURCES
from ..recordings import open_recording
from ..support.errors import InputError, match_name
from ..support.terminal import report

MAX_RECORDED_SAMPLES = 1 << 25

_RECORDING = "recording"
_TYPES: dict[str, Any] = {
    **dict.fromkeys(SOURCES, Interferer),
    _RECORDING: RecordedInterferer,
    "slip": Slip,
    "retune": Retune,
    "filter": RadioFilter,
    "agc": Agc,
    "compression": Compression,
}
_FILE_SETTINGS = {"file": "file", "format": "format", "rate": "sample_rate", "channel": "channel"}
_WORDS = ("kind", "file", "format", "channel")


def add_argument(group: Any) -> None:
    """Add --trouble, which may be repeated."""
    group.add_argument(
        "--trouble",
        action="append",
        metavar="NAME[:SETTING=VALUE,...]",
        help=f"an interferer or a station fault, as often as needed: {', '.join(_TYPES)}. For "
        "example rtty:level=15,frequency=2210,start=2 or slip:at=5,duration=0.02",
    )


def troubles(args: argparse.Namespace) -> list[Trouble]:
    """Those that the options name."""
    return parse_troubles(args.trouble or [])


def files(args: argparse.Namespace) -> list[str]:
    """The recordings that the options name."""
    settings = (_split(text)[1] for text in args.trouble or [])
    return [each["file"] for each in settings if "file" in each]


def parse_troubles(given: str | Trouble | Iterable[str | Trouble]) -> list[Trouble]:
    """One trouble or several, of which any may be text. Empty text names none."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [_parse(each) if isinstance(each, str) else each for each in listed if each != ""]


def _parse(text: str) -> Trouble:
    name, settings = _split(text)
    if name == _RECORDING:
        opening = {key: settings.pop(key) for key in _FILE_SETTINGS.values() if key in settings}
        return RecordedInterferer(*_read(opening.pop("file"), opening), **settings)
    return Interferer(name, **settings) if name in SOURCES else _TYPES[name](**settings)


def _split(text: str) -> tuple[str, dict[str, Any]]:
    """The name, and the settings under their names in Python."""
    head, rest = [*re.split("[:,]", text, maxsplit=1), ""][:2]
    name = match_name(head, _TYPES, "trouble")
    fields, required = _settings_of(name)
    settings: dict[str, Any] = {}
    # A comma that no setting follows belongs to a file's name.
    for part in re.split(r",(?=\s*[\w-]+\s*=)", rest) if rest.strip() else []:
        key, equals, value = part.partition("=")
        if not equals:
            raise InputError(f"{part!r} is not SETTING=VALUE; {name} takes {', '.join(fields)}")
        key = match_name(re.sub("[-_]db$", "", key.strip()), fields, f"setting of {name}")
        if fields[key] in settings:
            raise InputError(f"the {key} of {name} is given twice")
        settings[fields[key]] = value.strip() if key in _WORDS else _number(value, key, name)
    if missing := [key for key in required if fields[key] not in settings]:
        raise InputError(f"{name} needs {' and '.join(f'{key}=' for key in missing)}")
    return name, settings


def _settings_of(name: str) -> tuple[dict[str, str], list[str]]:
    """Each setting's name in Python by its name in text, and those that have no default."""
    fields = dataclasses.fields(_TYPES[name])
    if name == _RECORDING or name in SOURCES:
        fields = tuple(field for field in fields if field.default is not dataclasses.MISSING)
    names = {field.name.removesuffix("_db"): field.name for field in fields}
    if name == _RECORDING:
        return _FILE_SETTINGS | names, ["file"]
    return names, [field.name for field in fields if field.default is dataclasses.MISSING]


def _number(text: str, key: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the {key} of {name} must be a number, not {text!r}") from None


def _read(path: str, options: dict[str, Any]) -> tuple[np.ndarray, float]:
    if path == "-":
        raise InputError("an interferer's recording must be a file, not standard input")
    chunks = []
    # With a centre given, IQ is not searched for a signal.
    with open_recording(path, centre=0.0, **options) as recording:
        for chunk in recording:
            chunks.append(np.atleast_2d(chunk.samples)[0])
            if chunk.start + len(chunks[-1]) > MAX_RECORDED_SAMPLES:
                raise InputError(
                    f"{recording.name} is too long for an interferer: "
                    f"the limit is {MAX_RECORDED_SAMPLES} samples"
                )
        for note in recording.notes:
            report(note)
    return np.concatenate(chunks), recording.sample_rate
