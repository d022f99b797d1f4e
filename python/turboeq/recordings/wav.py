# SPDX-License-Identifier: GPL-3.0-or-later
"""RIFF and RF64 WAVE files.

libsndfile stops at the first data chunk, of which a KiwiSDR writes thousands, and believes lengths
that a recorder never filled in. So the chunks are walked here.
"""

import struct
from collections.abc import Iterator

from ..support.errors import InputError
from .sample_types import SampleType
from .sources import BLOCK_BYTES, Block, ByteStream, Source, decode_frames

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")

_PCM, _FLOAT, _A_LAW, _MU_LAW, _MP3, _EXTENSIBLE = 1, 3, 6, 7, 0x55, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
# What programs that write to a pipe put for the length lies just below these.
_PLACEHOLDERS = (1 << 31, 1 << 32)
_PLACEHOLDER_SLACK = 1 << 17
_LARGEST_OTHER_CHUNK = 1 << 24
_MOST_LEADING_CHUNKS = 10_000
# A KiwiSDR's time stamp chunk and the next data chunk's header.
_KIWI_OVERHEAD = 26
# How kiwirecorder starts a live stream. It has two channels for I and Q.
_KIWI_STREAM = b"RIFF" + struct.pack("<I", 0x7FFFFFF0 - 8)


class CompressedWavError(InputError):
    """The samples are in an encoding such as ADPCM, which takes libsndfile."""

    is_mp3 = False


def has_late_format(stream: ByteStream) -> bool:
    """Whether the samples come before the chunk that describes them. It only looks ahead."""
    order, place = "big" if stream.peek(4) == b"RIFX" else "little", 12
    while place < BLOCK_BYTES and len(header := stream.peek(place + 8)[place:]) == 8:
        if header[:4] in (b"fmt ", b"data"):
            return header[:4] == b"data"
        size = int.from_bytes(header[4:], order)  # type: ignore[arg-type]
        place += 8 + size + size % 2
    return False


def wav_header(sample_rate: int, channels: int, data_bytes: int | None) -> bytes:
    """The header of 16-bit samples. An unknown or oversized length reads as "up to the end"."""
    if data_bytes is None or data_bytes + 36 >= _UNKNOWN_SIZE:
        whole = data_bytes = _UNKNOWN_SIZE
    else:
        whole = data_bytes + 36
    frame = 2 * channels
    byte_rate = min(sample_rate * frame, _UNKNOWN_SIZE)
    layout = struct.pack("<HHIIHH", _PCM, channels, sample_rate, byte_rate, frame, 16)
    start = struct.pack("<4sI4s4sI", b"RIFF", whole, b"WAVE", b"fmt ", len(layout))
    return start + layout + struct.pack("<4sI", b"data", data_bytes)


class WavReader:
    """Reads the header at once, and offers the samples as `source`."""

    def __init__(self, stream: ByteStream) -> None:
        self._stream = stream
        start = stream.read(12)
        if start[8:] != b"WAVE":
            raise self._broken("it is cut short" if len(start) < 12 else "it is another RIFF type")
        self._order = ">" if start.startswith(b"RIFX") else "<"
        chunks, size = self._chunks_up_to(b"data")
        if size is None:
            raise self._broken("it is cut short or damaged before the samples begin")
        self._data_start, self._size = stream.position, size
        if self._size == _UNKNOWN_SIZE and len(chunks.get(b"ds64", b"")) >= 16:
            self._size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0]
        if b"fmt " not in chunks and stream.size:
            self._skip(self._size)
            chunks |= self._chunks_up_to(b"fmt ")[0]
            stream.move_to(self._data_start)
        self._type, channels, rate = self._layout(chunks.get(b"fmt ", b""))
        self.source = Source("wav", rate, channels, False, self._blocks, bool(stream.size))
        self.source.marked_iq = bool({b"kiwi", b"auxi"} & set(chunks)) or start[:8] == _KIWI_STREAM
        self.source.frequency = _tuned_frequency(chunks.get(b"auxi", b""))
        if stream.size:
            data_bytes = self._expected_bytes(stream.size, b"kiwi" in chunks)
            self.source.length = data_bytes // (self._type.size * channels)

    def _broken(self, cause: str) -> InputError:
        return InputError(f"{self._stream.name} is not a usable WAV file: {cause}")

    def _chunk_header(self, header: bytes) -> tuple[bytes, int]:
        return struct.unpack(f"{self._order}4sI", header)

    def _skip(self, size: int) -> None:
        self._stream.move_to(self._stream.position + size)
        self._skip_padding(size)

    def _skip_padding(self, size: int) -> None:
        # Not every writer pads an odd chunk.
        if size % 2 and self._stream.peek(1) == b"\0":
            self._stream.read(1)

    def _chunks_up_to(self, last: bytes) -> tuple[dict[bytes, bytes], int | None]:
        """The start of each chunk up to the one named `last`, and its size if it is there."""
        chunks: dict[bytes, bytes] = {}
        for _ in range(_MOST_LEADING_CHUNKS):
            if len(header := self._stream.read(8)) < 8:
                break
            name, size = self._chunk_header(header)
            chunks[name] = self._stream.peek(min(size, 64))
            if name == last:
                return chunks, size
            self._skip(size)
        return chunks, None

    def _layout(self, chunk: bytes) -> tuple[SampleType, int, int]:
        if len(chunk) < 16:
            raise self._broken("it does not state its sample format")
        tag, channels, rate, _, frame, bits = struct.unpack_from(f"{self._order}HHIIHH", chunk)
        if tag == _EXTENSIBLE and len(chunk) >= 26:
            (tag,) = struct.unpack_from(f"{self._order}H", chunk, 24)
        if not channels:
            raise self._broken("it has no channels")
        if tag not in (_PCM, _FLOAT, _A_LAW, _MU_LAW):
            error = CompressedWavError(
                f"{self._stream.name} is a compressed WAV file, which cannot be read from a pipe"
            )
            error.is_mp3 = tag == _MP3
            raise error
        width = max(-(-bits // 8), frame // channels)
        kinds = {
            _PCM: {1: "u", 2: "i", 3: "i", 4: "i", 8: "i"},
            _FLOAT: {4: "f", 8: "f"},
            _A_LAW: {1: "a-law"},
            _MU_LAW: {1: "mu-law"},
        }[tag]
        if width not in kinds:
            raise self._broken(f"its samples of {8 * width} bits are of no known kind")
        return SampleType(kinds[width], width, byte_order=self._order), channels, rate

    def _is_unfilled(self, size: int) -> bool:
        if self._stream.size and self._data_start + size <= self._stream.size:
            return False
        return any(0 <= limit - size < _PLACEHOLDER_SLACK for limit in _PLACEHOLDERS)

    def _expected_bytes(self, file_size: int, is_kiwi: bool) -> int:
        rest = file_size - self._data_start
        if is_kiwi:
            return (rest + _KIWI_OVERHEAD) * self._size // (self._size + _KIWI_OVERHEAD)
        self._skip(self._size)
        return rest if self._samples_follow() else min(self._size, rest)

    def _samples_follow(self) -> bool:
        """Whether what comes next is neither the end, a chunk nor a tag."""
        header = self._stream.peek(8)
        if len(header) < 8 or header.startswith((b"ID3", b"TAG", b"RIFF")):
            return False
        name, size = self._chunk_header(header)
        is_text = all(32 <= letter < 127 for letter in name)
        return not (name == b"data" or (is_text and size < _LARGEST_OTHER_CHUNK))

    def _blocks(self) -> Iterator[Block]:
        return map(Block, decode_frames(self._data(), self._type, self.source))

    def _data(self) -> Iterator[bytes]:
        stream, notes = self._stream, self.source.notes
        stream.move_to(self._data_start)
        name, size = b"data", self._size
        while name != b"data" or not self._is_unfilled(size):
            if name == b"data":
                end = stream.position + size
                yield from stream.pieces(size)
                if stream.position < end:
                    notes["cut"] = f"it ends {end - stream.position} bytes before its header says"
                self._skip_padding(size)
                if self._samples_follow():
                    notes["long"] = "its header has the wrong length, so it was read to its end"
                    break
            else:
                self._skip(size)
            if len(header := stream.read(8)) < 8 or not header[:4].strip(b"\0"):
                return
            if header.startswith(b"RIFF"):
                notes["joined"] = "a second WAV file follows the first, and was not read"
                return
            name, size = self._chunk_header(header)
        yield from stream.pieces()


def _tuned_frequency(auxi: bytes) -> float | None:
    """From the chunk of SpectraVue, SDR# and HDSDR: two 16-byte times, then the frequency."""
    is_binary = len(auxi) >= 36 and not auxi.lstrip(b"\xff\xfe").startswith(b"<")
    return (float(struct.unpack_from("<I", auxi, 32)[0]) or None) if is_binary else None
