# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF metadata: the sample type, and where the stream of samples is broken."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from ..support.errors import InputError, check_integer, check_number
from .sample_types import SampleType
from .sources import MAX_CHANNELS

MAX_METADATA_BYTES = 64 << 20
CENTRE_KEY = "turboeq:centre"

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d{1,18})?([+-]\d\d:?\d\d)?")
_LARGEST = 2**63
# A computer's clock stamps captures this many seconds early or late, or more where it shows that.
_USUAL_JITTER, _LARGEST_JITTER = 0.1, 1.0
# In samples: a radio's own clock puts each capture this near to a sample's time.
_ON_THE_GRID = 0.01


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
                f"{name} is not valid JSON, line {error.lineno}, column {error.colno}: {error.msg}"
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
        channels = _unquoted(fields.get("core:num_channels", 1))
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
        time, is_at_start = _time(entries[0]), len(self.captures) == len(entries)
        self.start_time = float(time) if time and time > 0 and is_at_start else None

    def _captures(self, entries: list[dict], offset: int) -> list[Capture]:
        # Writers disagree on whether a capture's start includes the offset.
        offset = offset if _start(entries[0]) >= offset else 0
        captures = [Capture(0)] if _start(entries[0]) > offset else []
        pairs = list(zip([entries[0], *entries], entries, strict=False))
        for (before, entry), gap in zip(pairs, self._gaps(pairs), strict=True):
            tunings = {_number(each, "core:frequency") for each in (before, entry)} - {None}
            broken = gap != 0 or len(tunings) > 1
            header_bytes = _count(entry, "core:header_bytes")
            captures.append(Capture(_start(entry) - offset, header_bytes, broken, max(gap, 0)))
        return captures

    def _gaps(self, pairs: list[tuple[dict, dict]]) -> list[int]:
        """How many samples went by unrecorded between each two captures. It also sets `jitter`."""
        rate = self.sample_rate or 0.0
        steps = [_time_step(*pair, rate) for pair in pairs]
        tolerance = _tolerance([step for step in steps[1:] if step], rate)
        gaps, self.jitter = [], 0.0
        for (before, entry), step in zip(pairs, steps, strict=True):
            gap = round(step.excess) if step and step.is_significant else 0
            if "core:global_index" in entry:
                earlier = _count(before, "core:global_index", _start(before)) - _start(before)
                gap = _count(entry, "core:global_index") - _start(entry) - earlier
            elif 0 < abs(gap) <= tolerance:
                gap, self.jitter = 0, max(self.jitter, abs(gap) / rate)
            gaps.append(gap)
        return gaps


class _TimeStep(NamedTuple):
    #: The time between two captures less what was recorded, in samples.
    excess: float
    #: A time is only as good as its last digit.
    resolution: float

    @property
    def is_significant(self) -> bool:
        return abs(self.excess) >= max(self.resolution, 1)

    @property
    def is_exact(self) -> bool:
        return max(self.resolution, abs(self.excess - round(self.excess))) < _ON_THE_GRID


def _time_step(before: dict, entry: dict, rate: float) -> _TimeStep | None:
    times = _time(before), _time(entry)
    if times[0] is None or times[1] is None or rate <= 0:
        return None
    elapsed = times[1] - times[0]
    excess = float(elapsed) * rate - (_start(entry) - _start(before))
    return _TimeStep(excess, 10.0 ** int(elapsed.as_tuple().exponent) * rate)


def _tolerance(steps: list[_TimeStep], rate: float) -> float:
    """The samples by which a time may be off with no gap: none if a radio's clock gave it."""
    early = [-step.excess for step in steps if step.is_significant and step.excess < 0]
    early = [each for each in early if each < _LARGEST_JITTER * rate]
    if not early and all(step.is_exact for step in steps):
        return 0.0
    return max(_USUAL_JITTER * rate, 2 * max(early, default=0.0))


def _sample_type(datatype: object) -> SampleType:
    if not (parts := _DATATYPE.fullmatch(str(datatype).lower())):
        raise InputError(
            f"core:datatype is {datatype!r:.40}, not a type such as cf32_le or ri16_le"
        )
    order = ">" if parts[3] == "_be" else "<"
    return SampleType(parts[2][0], int(parts[2][1:]) // 8, parts[1] == "c", order)


def _unquoted(value: object) -> object:
    """Some writers put their numbers in quotes."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,15}(\.[0-9]*)?([eE]\+?[0-9]+)?", value):
        return float(value)
    return value


def _number(fields: dict, key: str) -> float | None:
    return (
        None if fields.get(key) is None else check_number(_unquoted(fields[key]), key, -1e12, 1e12)
    )


def _count(fields: dict, key: str, default: int = 0) -> int:
    return check_integer(_unquoted(fields.get(key, default)), key, 0, _LARGEST)


def _start(capture: dict) -> int:
    return _count(capture, "core:sample_start")


def _time(capture: dict) -> Decimal | None:
    """Seconds since 1970, with as many decimals as were written."""
    if not (parts := _TIME.match(str(capture.get("core:datetime")))):
        return None
    try:
        whole = datetime.fromisoformat(parts[1] + (parts[3] or "Z")).timestamp()
    except ValueError:
        return None
    return int(whole) + Decimal(parts[2] or 0)
