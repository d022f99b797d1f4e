# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF metadata: the sample type, and where the stream of samples is broken."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from ..support.errors import InputError, check_integer, check_number
from .sample_types import SampleType
from .sources import MAX_CHANNELS

MAX_METADATA_BYTES = 64 << 20
CENTRE_KEY = "turboeq:centre"

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d{1,18})?")
_LARGEST = 2**63


@dataclass(frozen=True)
class Capture:
    start: int
    header_bytes: int = 0
    discontinuity: bool = False
    missing: int = 0


class Metadata:
    """The fields that reading needs. Whatever else is in the file may be invalid."""

    def __init__(self, text: str, name: str) -> None:
        try:
            self._read(json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name} is not valid JSON, line {error.lineno}: {error.msg}"
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} is not usable SigMF metadata: {error}") from None

    def _read(self, document: Any) -> None:
        fields = document.get("global") if isinstance(document, dict) else None
        if not isinstance(fields, dict):
            raise InputError('it has no "global" object')
        self.sample_type = _sample_type(fields.get("core:datatype"))
        self.sample_rate = _number(fields, "core:sample_rate")
        self.centre = _number(fields, CENTRE_KEY)
        channels = fields.get("core:num_channels", 1)
        self.channels = check_integer(channels, "core:num_channels", 1, MAX_CHANNELS)
        self.trailing_bytes = _count(fields, "core:trailing_bytes")
        self.dataset = fields.get("core:dataset")
        if self.dataset is not None and not re.fullmatch(r"[^/\\\0]+", str(self.dataset)):
            raise InputError("core:dataset must be a file name with no folder")
        entries = document.get("captures") or [{}]
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise InputError('"captures" must be a list of objects')
        entries = sorted(entries, key=_start)
        self.frequency = _number(entries[0], "core:frequency")
        self.captures = self._captures(entries, _count(fields, "core:offset"))

    def _captures(self, entries: list[dict], offset: int) -> list[Capture]:
        # Writers disagree on whether a capture's start includes the offset.
        offset = offset if _start(entries[0]) >= offset else 0
        captures = [Capture(0)] if _start(entries[0]) > offset else []
        for before, entry in zip([entries[0], *entries], entries, strict=False):
            gap = self._gap(before, entry)
            tunings = {_number(each, "core:frequency") for each in (before, entry)} - {None}
            broken = gap != 0 or len(tunings) > 1
            header_bytes = _count(entry, "core:header_bytes")
            captures.append(Capture(_start(entry) - offset, header_bytes, broken, max(gap, 0)))
        return captures

    def _gap(self, before: dict, entry: dict) -> int:
        """How many samples went by unrecorded between two captures."""
        recorded = _start(entry) - _start(before)
        if "core:global_index" in entry:
            earlier = _count(before, "core:global_index", _start(before))
            return _count(entry, "core:global_index") - earlier - recorded
        times = _time(before), _time(entry)
        if times[0] is None or times[1] is None or not self.sample_rate:
            return 0
        elapsed = times[1] - times[0]
        gap = float(elapsed) * self.sample_rate - recorded
        # A time is only as good as its last digit.
        resolution = 10.0 ** int(elapsed.as_tuple().exponent) * self.sample_rate
        return round(gap) if abs(gap) >= max(resolution, 1) else 0


def _sample_type(datatype: object) -> SampleType:
    if not (parts := _DATATYPE.fullmatch(str(datatype).lower())):
        raise InputError(
            f"core:datatype is {datatype!r:.40}, not a type such as cf32_le or ri16_le"
        )
    order = ">" if parts[3] == "_be" else "<"
    return SampleType(parts[2][0], int(parts[2][1:]) // 8, parts[1] == "c", order)


def _number(fields: dict, key: str) -> float | None:
    return None if fields.get(key) is None else check_number(fields[key], key, -1e12, 1e12)


def _count(fields: dict, key: str, default: int = 0) -> int:
    return check_integer(fields.get(key, default), key, 0, _LARGEST)


def _start(capture: dict) -> int:
    return _count(capture, "core:sample_start")


def _time(capture: dict) -> Decimal | None:
    """Seconds since 1970, with as many decimals as were written."""
    if not (parts := _TIME.match(str(capture.get("core:datetime")))):
        return None
    try:
        whole = datetime.fromisoformat(parts[1]).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None
    return int(whole) + Decimal(parts[2] or 0)
