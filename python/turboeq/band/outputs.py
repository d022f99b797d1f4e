# SPDX-License-Identifier: GPL-3.0-or-later
"""What becomes of messages as they arrive: a file for each, or lines of JSON."""

import base64
import dataclasses
import itertools
import json
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..reception import BurstReport, Message
from ..reception.events import message_keys
from ..support.errors import InputError
from ..support.files import PathLike, replacing
from .overload import Overload

LINES_VERSION = 1


@dataclass
class Origin:
    """What the input's 0 Hz and its first sample stand for, where that is known."""

    frequency: float | None = None
    """The radio's tuning, in Hz."""
    time: float | None = None
    """In seconds since 1970."""

    def utc(self, seconds: float) -> datetime | None:
        try:
            return None if self.time is None else datetime.fromtimestamp(self.time + seconds, UTC)
        except (OverflowError, OSError, ValueError):
            return None

    def keys(self, seconds: float, frequency: float | None) -> dict[str, Any]:
        utc = self.utc(seconds)
        on_air = self.frequency + frequency if self.frequency and frequency is not None else None
        return {
            "radio_frequency": on_air,
            "utc": utc and utc.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        }

    def describe(self, frequency: float) -> str:
        if not self.frequency:
            return f"{frequency:+z.0f} Hz"
        return f"{(self.frequency + frequency) / 1e3:.2f} kHz"


def json_line(event: Message | BurstReport | Overload, origin: Origin) -> bytes:
    """One line of ASCII, whatever the message holds."""
    if isinstance(event, Message):
        kind, keys = "message", message_keys(event.report) | {"whole": event.whole}
        keys |= {"data": base64.b64encode(event.data).decode(), "text": _as_text(event.data)}
    else:
        kind = "burst" if isinstance(event, BurstReport) else "overload"
        keys = dataclasses.asdict(event)
    place = origin.keys(keys.get("start", keys.get("time", 0.0)), keys["frequency"])
    line = {"format_version": LINES_VERSION, "event": kind} | place | keys
    return f"{json.dumps(line, default=np.generic.item)}\n".encode()


class MessageFolder:
    """Names sort by time. No file is ever replaced, and none is seen half written."""

    def __init__(self, path: PathLike, origin: Origin) -> None:
        self._path, self._origin = Path(path), origin
        try:
            self._path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
        if not os.access(self._path, os.W_OK):
            raise InputError(f"cannot write into {path}: no permission")

    def save(self, message: Message) -> None:
        if not (message.data or message.whole):
            return
        stem, suffix = self._stem(message), ".bin" if message.whole else ".partial"
        stems = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        paths = (self._path / f"{each}{suffix}" for each in stems)
        with replacing(next(each for each in paths if not os.path.lexists(each))) as draft:
            draft.write_bytes(message.data)

    def _stem(self, message: Message) -> str:
        start, keys = message.report.start, message_keys(message.report)
        utc = self._origin.utc(start)
        when = f"{utc:%Y%m%dT%H%M%S}Z" if utc else f"{start:09.2f}s"
        where = self._origin.describe(keys["frequency"] or 0.0).replace(" ", "")
        return re.sub(r"[^\w.+-]", "-", f"{when}_{where}_{keys['waveform']}_{keys['mode']}")[:200]


def _as_text(data: bytes) -> str | None:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        return None
    return text if "".join(text.split()).isprintable() else None
