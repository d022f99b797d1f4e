# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments of samples, each under a header.

A header is two serialized PMT dictionaries, the first of fixed size. The headers lie among the
samples, or are detached into NAME.hdr.
"""

import itertools
import math
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from .sample_types import SampleType
from .sources import Block, ByteStream, Source, decode_frames

HEADER_BYTES = 149

_SUFFIX = ".hdr"
_LARGEST_HEADER = 1 << 20
# By the number of gr_file_types: byte, short, int, long, long long, float, double.
_TYPES = dict(enumerate([("i", 1), ("i", 2), ("i", 4), ("i", 4), ("i", 8), ("f", 4), ("f", 8)]))
# What follows a key: the PMT tags of its value, and the layout of the rest.
_INTEGER, _DOUBLE, _COUNT = (b"\x03", ">i"), (b"\x04", ">d"), (b"\x0b", ">Q")
_TIME, _FALSE = (b"\x0c\0\0\0\x02\x0b", ">Qxd"), (b"", "?")
# A jump of more than this many seconds is the clock being set.
_LONGEST_GAP = 3600.0


@dataclass(frozen=True)
class _Header:
    sample_type: SampleType
    channels: int
    sample_rate: float
    frequency: float | None
    time: tuple[int, float]
    data_bytes: int

    @property
    def layout(self) -> tuple[SampleType, int, float]:
        return self.sample_type, self.channels, self.sample_rate

    def seconds_after(self, other: "_Header") -> float:
        return (self.time[0] - other.time[0]) + (self.time[1] - other.time[1])


def is_header(start: bytes) -> bool:
    return start[1:4] == b"\x07\x02\0" and b"\x02\0\x07rx_rate\x04" in start[:HEADER_BYTES]


def detached_paths(path: Path) -> tuple[Path, Path] | None:
    """The files of headers and of samples, if `path` is either of such a pair."""
    data = path.with_suffix("") if path.suffix == _SUFFIX else path
    headers = Path(f"{data}{_SUFFIX}")
    try:
        if not headers.is_file():
            return None
        with headers.open("rb") as file:
            return (headers, data) if is_header(file.read(HEADER_BYTES)) else None
    except (OSError, ValueError):
        return None


def detached_source(headers: Path, data: Path, stack: ExitStack) -> Source:
    def opened(path: Path) -> ByteStream:
        try:
            return ByteStream(stack.enter_context(path.open("rb")), str(path))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error

    return file_meta_source(opened(headers), opened(data))


def file_meta_source(headers: ByteStream, data: ByteStream) -> Source:
    """With inline headers, both streams are the same."""
    first = _read_header(headers)
    if first is None:
        raise InputError(f"{headers.name} has a damaged header of GNU Radio's File Meta Sink")
    after_first = headers.position

    def later_headers() -> Iterator[_Header]:
        while headers.peek(1):
            header = _read_header(headers)
            if header is None or header.layout != first.layout:
                cause = "a header is damaged" if header is None else "its rate or type changes"
                source.notes["cut"] = f"it was read only up to where {cause}"
                return
            yield header

    def segment_bytes(header: _Header) -> Iterator[bytes]:
        # A sink that was killed has not filled in the size of its last segment.
        is_open = not header.data_bytes and not is_header(headers.peek(HEADER_BYTES))
        end = data.position + header.data_bytes
        yield from data.pieces(None if is_open else header.data_bytes)
        if data.position < end:
            source.notes["cut"] = f"it ends {end - data.position} bytes before its header says"

    def blocks() -> Iterator[Block]:
        data.move_to(0 if data is not headers else after_first)
        headers.move_to(after_first)
        clock, broken, missing = _Clock(first), False, 0
        for header in itertools.chain([first], later_headers()):
            gap = clock.gap_before(header)
            broken, missing = broken or gap != 0, missing + (gap or 0)
            for frames in decode_frames(segment_bytes(header), first.sample_type, source):
                yield Block(frames, broken, missing)
                clock.count(len(frames))
                broken, missing = False, 0

    is_complex, rereadable = first.sample_type.is_complex, bool(data.size and headers.size)
    source = Source("file-meta", first.sample_rate, first.channels, is_complex, blocks, rereadable)
    source.frequency = first.frequency
    return source


class _Clock:
    """Tells a radio's time stamps from the times that the sink fills in.

    The sink moves the time on after a full segment, but repeats it where another tag began one.
    """

    def __init__(self, first: _Header) -> None:
        self._stamped = self._last = first
        self._since_stamp = self._since_last = 0

    def count(self, samples: int) -> None:
        self._since_stamp += samples
        self._since_last += samples

    def gap_before(self, header: _Header) -> int | None:
        """The samples lost before this segment, or None if it does not follow on at all."""
        last, self._last = self._last, header
        length, self._since_last = self._since_last, 0
        step, gap = header.seconds_after(last) * header.sample_rate, 0.0
        if step != 0 and not abs(step - length) < 0.5:
            gap = header.seconds_after(self._stamped) * header.sample_rate - self._since_stamp
            self._stamped, self._since_stamp = header, 0
        retuned = last.frequency not in (None, header.frequency)
        follows = -1.5 < gap < _LONGEST_GAP * header.sample_rate and not retuned
        return max(round(gap), 0) if follows else None


def _read_header(stream: ByteStream) -> _Header | None:
    fixed = stream.read(HEADER_BYTES)
    try:
        (rate,), (size,) = _value(fixed, "rx_rate", _DOUBLE), _value(fixed, "size", _INTEGER)
        kind, width = _TYPES[_value(fixed, "type", _INTEGER)[0]]
        (is_real,), time = _value(fixed, "cplx", _FALSE), _value(fixed, "rx_time", _TIME)
        (length,), (data_bytes,) = _value(fixed, "strt", _COUNT), _value(fixed, "bytes", _COUNT)
    except (ValueError, KeyError, struct.error):
        return None
    sample_type = SampleType(kind, width, not is_real)
    is_sound = size > 0 and size % sample_type.size == 0 and 0 < rate < 1e12
    if not (is_sound and HEADER_BYTES <= length <= _LARGEST_HEADER and math.isfinite(time[1])):
        return None
    try:
        (frequency,) = _value(stream.read(length - HEADER_BYTES), "rx_freq", _DOUBLE)
    except (ValueError, struct.error):
        frequency = math.nan
    # A vector of two real numbers may be I and Q. Any other is consecutive samples.
    channels = 2 if is_real and size == 2 * width else 1
    tuned = frequency if abs(frequency) < 1e11 else None
    return _Header(sample_type, channels, rate, tuned, (time[0], time[1]), data_bytes)


def _value(dictionary: bytes, key: str, form: tuple[bytes, str]) -> tuple[Any, ...]:
    """Keys are searched for, since the values between them may be of any PMT type."""
    lead = struct.pack(">BH", 2, len(key)) + key.encode() + form[0]
    return struct.unpack_from(form[1], dictionary, dictionary.index(lead) + len(lead))
