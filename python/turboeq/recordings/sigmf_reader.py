# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF pairs and archives, read as streams.

The sigmf library maps or unpacks a whole dataset, and refuses one that was cut short.
"""

import contextlib
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from ..support.errors import InputError
from ..support.files import read_text
from .sigmf_metadata import MAX_METADATA_BYTES, Metadata
from .sources import Block, ByteStream, Source, decode_frames

META, DATA = ".sigmf-meta", ".sigmf-data"

_ARCHIVE_MAGICS = (b"\x1f\x8b\x08", b"\xfd7zXZ\0", b"PK\3\4")
_ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
_MOST_MEMBERS = 1000

_Members = dict[str, tuple[int, Callable[[], IO[bytes] | None]]]


def is_archive(start: bytes) -> bool:
    """Whether these first bytes are those of a tar, gzip, xz or zip file."""
    return start.startswith(_ARCHIVE_MAGICS) or start[257:262] == b"ustar"


def is_pair_member(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair_paths(path: Path) -> tuple[Path, Path]:
    """The metadata and dataset paths that go with either of them, or with their common stem."""
    suffix = path.suffix.lower()
    stem = path.stem if is_pair_member(path) else path.name

    def spelled(wanted: str) -> Path:
        if wanted == suffix:
            return path
        options = [path.parent / (stem + each) for each in (wanted, wanted.upper())]
        return next((each for each in options if each.exists()), options[0])

    return spelled(META), spelled(DATA)


def files_of(path: Path) -> list[Path]:
    """Every file that reading `path` may open."""
    if not is_pair_member(path) and path.exists():
        return [path]
    meta_path, data_path = pair_paths(path)
    with contextlib.suppress(InputError):
        if meta_path.is_file():
            data_path = _read_pair_metadata(path)[1]
    return [path, meta_path, data_path]


def _read_pair_metadata(path: Path) -> tuple[Metadata, Path]:
    meta_path, data_path = pair_paths(path)
    metadata = Metadata(read_text(meta_path, "SigMF metadata", MAX_METADATA_BYTES), str(meta_path))
    if metadata.dataset is not None and (named := path.parent / str(metadata.dataset)).exists():
        return metadata, named
    return metadata, data_path


def pair_source(path: Path, stack: ExitStack) -> Source:
    metadata, data_path = _read_pair_metadata(path)
    try:
        file = stack.enter_context(data_path.open("rb"))
    except OSError as error:
        raise InputError(f"cannot read the SigMF dataset {data_path}: {error.strerror}") from error
    return _source(metadata, ByteStream(file, str(data_path)))


def archive_source(path: Path, name: str, stack: ExitStack) -> Source:
    try:
        members = _list_members(path, stack)
        metas = [
            each for each in members if each.lower().endswith(META) and "/._" not in f"/{each}"
        ]
        if len(metas) != 1:
            raise InputError(
                f"{name} is an archive with {len(metas)} SigMF recordings: "
                "unpack it and name the file to read"
            )
        text = _open_member(members, metas[0], name).read(MAX_METADATA_BYTES)
        metadata = Metadata(text.decode("utf-8-sig", "replace"), f"the metadata in {name}")
        data_name = metas[0][: -len(META)] + DATA
        if metadata.dataset is not None:
            named = "/".join([*metas[0].split("/")[:-1], str(metadata.dataset)])
            data_name = named if named in members else data_name
        return _source(metadata, _open_member(members, data_name, name))
    except (*_ARCHIVE_ERRORS, RuntimeError, OSError) as error:
        raise InputError(f"{name} is cut short, damaged or not a SigMF archive") from error


def _list_members(path: Path, stack: ExitStack) -> _Members:
    """The size of each file in an archive, and a way to open it. Nothing is unpacked."""
    file = stack.enter_context(path.open("rb"))
    if file.peek(2).startswith(b"PK\3\4"):
        zipped = stack.enter_context(zipfile.ZipFile(file))
        return {
            info.filename: (info.file_size, lambda info=info: zipped.open(info))  # type: ignore[misc]
            for info in zipped.infolist()
        }
    tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
    return {
        info.name: (info.size, lambda info=info: tar.extractfile(info))  # type: ignore[misc]
        for _, info in zip(range(_MOST_MEMBERS), tar, strict=False)
        if info.isfile()
    }


def _open_member(members: _Members, wanted: str, name: str) -> ByteStream:
    for member, (size, open_file) in members.items():
        if member.lower() == wanted.lower() and (file := open_file()):
            return ByteStream(file, name, size)
    raise InputError(f"the archive {name} lacks {wanted}")


def _source(metadata: Metadata, stream: ByteStream) -> Source:
    sample_type, captures = metadata.sample_type, metadata.captures
    frame = sample_type.size * metadata.channels
    end = stream.size and max(0, stream.size - metadata.trailing_bytes)

    def capture_blocks() -> Iterator[Block]:
        stream.move_to(0)
        broken, missing = False, 0
        for capture, following in zip(captures, [*captures[1:], None], strict=True):
            stream.move_to(stream.position + capture.header_bytes)
            count = None if end is None else max(0, end - stream.position)
            if following:
                stated = (following.start - capture.start) * frame
                if count is not None and count < stated:
                    source.notes["cut"] = "its dataset ends before its last capture begins"
                count = stated if count is None else min(count, stated)
            broken, missing = broken or capture.discontinuity, missing + capture.missing
            for frames in decode_frames(stream.pieces(count), sample_type, source):
                yield Block(frames, broken, missing)
                broken, missing = False, 0

    def blocks() -> Iterator[Block]:
        try:
            yield from capture_blocks()
        except _ARCHIVE_ERRORS:
            source.notes["cut"] = "it is cut short or damaged, and was read up to there"

    source = Source(
        "sigmf", metadata.sample_rate, metadata.channels, sample_type.is_complex, blocks, bool(end)
    )
    source.frequency, source.centre = metadata.frequency, metadata.centre
    source.start_time = metadata.start_time
    if metadata.jitter:
        source.notes["jitter"] = (
            f"its capture times are up to {1000 * metadata.jitter:.1f} ms off, "
            "which was taken for the clock's jitter and not for gaps"
        )
    source.length = end and max(0, end - sum(each.header_bytes for each in captures)) // frame
    return source
