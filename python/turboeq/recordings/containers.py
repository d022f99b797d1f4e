# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells what a file is by its content, and only failing that by its name."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from ..support.errors import InputError
from ..support.files import PathLike
from . import compressed, decoders, file_meta, sigmf_reader, wav
from .formats import FORMATS, RAW_NAMES, Format, gqrx_tuning, is_standard_stream, named_format
from .sources import ByteStream, Source, raw_source

MAX_COPY_BYTES = 8 << 30
KINDS = "WAV, FLAC, Ogg, MP3, M4A, SigMF"


def display_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else str(path)


def files_of(path: Path) -> list[Path]:
    """Every file that reading `path` may open."""
    return [*sigmf_reader.files_of(path), *(file_meta.detached_paths(path) or ())]


def open_source(path: PathLike, format: str | None, rereadable: bool, stack: ExitStack) -> Source:
    """The reader for a path. With `rereadable`, a pipe is first copied to a temporary file."""
    name, stated = display_name(path), named_format(path, format)
    if is_standard_stream(path):
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input is not a pipe or a file: pipe a recording into it")
        stream, place = ByteStream(sys.stdin.buffer, name), None
    elif _is_sigmf_pair(Path(path), stated):
        return sigmf_reader.pair_source(Path(path), stack)
    elif pair := file_meta.detached_paths(Path(path)):
        return file_meta.detached_source(*pair, stack)
    else:
        try:
            stream = ByteStream(stack.enter_context(Path(path).open("rb")), name)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from error
        place = Path(path) if stream.size else None
    if not stream.peek(1):
        raise InputError(f"{name} is empty")
    tuning = gqrx_tuning(path)
    stated = stated or (FORMATS["cf32"] if tuning else None)
    if not stream.size and _needs_copy(stream, stated, rereadable):
        place = _spool(stream, stack)
        stream = ByteStream(stack.enter_context(place.open("rb")), name)
    source = _by_content(stream, place, stated, stack)
    if tuning and source.sample_rate is None:
        source.frequency, source.sample_rate = tuning
        source.notes["name"] = f"by its name, {tuning[1]:.0f} samples/s around {tuning[0]:.0f} Hz"
    return source


def _needs_copy(pipe: ByteStream, stated: Format | None, rereadable: bool) -> bool:
    """For the formats that can be read from a pipe. The others are always copied."""
    if pipe.peek(4) in wav.MAGICS:
        return rereadable or wav.has_late_format(pipe)
    is_raw = stated is not None and stated.is_raw
    return rereadable and (is_raw or file_meta.is_header(pipe.peek(file_meta.HEADER_BYTES)))


def _is_sigmf_pair(path: Path, stated: Format | None) -> bool:
    if sigmf_reader.is_pair_member(path):
        return not (stated and stated.is_raw and path.suffix.lower() == sigmf_reader.DATA)
    try:
        return not path.exists() and sigmf_reader.pair_paths(path)[0].is_file()
    except OSError:
        return False


def _by_content(
    stream: ByteStream, place: Path | None, stated: Format | None, stack: ExitStack
) -> Source:
    name, start = stream.name, stream.peek(12)
    is_raw = stated is not None and stated.is_raw
    if start.startswith(wav.MAGICS) and (start.endswith(b"WAVE") or not is_raw):
        try:
            return wav.WavReader(stream).source
        except wav.CompressedWavError as error:
            if place is None:
                raise
            if error.is_mp3:
                return decoders.decoded_source(place, name, "mp3", stack)
            return compressed.compressed_source(place, name)
    if start.startswith(compressed.MAGICS):
        return compressed.compressed_source(place or _spool(stream, stack), name)
    if file_meta.is_header(stream.peek(file_meta.HEADER_BYTES)):
        return file_meta.file_meta_source(stream, stream)
    decoded = decoders.decoded_format(start)
    # The marks of MP3 and AAC are too short to overrule a raw format.
    if stated and is_raw and decoded in (None, "mp3", "aac"):
        return raw_source(stream, stated.name, stated.sample_type)
    if sigmf_reader.is_archive(stream.peek(512)):
        return sigmf_reader.archive_source(place or _spool(stream, stack), name, stack)
    if decoded or (place and place.suffix.lower() == ".mp3"):
        return decoders.decoded_source(
            place or _spool(stream, stack), name, decoded or "mp3", stack
        )
    raise InputError(
        f"{name} is none of {KINDS} and GNU Radio's File Meta format; "
        f"if it holds raw samples, give --format ({RAW_NAMES}) and --rate"
    )


def _spool(stream: ByteStream, stack: ExitStack) -> Path:
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="turboeq-"))) / "input"
    # An endless stream must not fill the disk.
    limit = min(MAX_COPY_BYTES, shutil.disk_usage(copy.parent).free // 2)
    try:
        with copy.open("wb") as file:
            file.writelines(stream.pieces(limit))
    except OSError as error:
        raise InputError(f"cannot copy {stream.name} to {copy}: {error.strerror}") from error
    if stream.peek(1):
        raise InputError(
            f"{stream.name} has to be copied before it is read, and is longer than the limit of "
            f"{limit} bytes: name a file instead"
        )
    return copy
