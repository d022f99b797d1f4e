# SPDX-License-Identifier: GPL-3.0-or-later
"""Audio that another process decodes: M4A and its like through ffmpeg, and MP3.

libsndfile reads MP3, but its decoder prints warnings that only a process of its own can keep back.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from ..support.errors import InputError
from .sources import Block, ByteStream, Source
from .wav import WavReader

# The demuxer is named, so that ffmpeg never takes a file for a playlist and opens what that lists.
_DEMUXERS = {"m4a": "mov", "aac": "aac", "amr": "amr", "webm": "matroska", "wma": "asf"}
_MAGICS = {b"#!AMR": "amr", b"\x1aE\xdf\xa3": "webm", b"0&\xb2u\x8ef\xcf\x11": "wma", b"ID3": "mp3"}
_MP3_DECODER = Path(__file__).with_name("mp3_decoder.py")


def decoded_format(start: bytes) -> str | None:
    """Which of these formats a file's first twelve bytes stand for."""
    if start[4:8] == b"ftyp":
        return "m4a"
    if len(start) > 1 and start[0] == 0xFF and (start[1] & 0xF6) in (0xE2, 0xF2, 0xF0):
        return "aac" if start[1] & 0xF6 == 0xF0 else "mp3"
    return next((name for magic, name in _MAGICS.items() if start.startswith(magic)), None)


def decoded_source(path: Path, name: str, format: str, stack: ExitStack) -> Source:
    """Each pass over the samples runs the decoder anew."""
    command = _command(path, name, format)

    @contextmanager
    def decoding() -> Iterator[tuple[Source, Callable[[], bool]]]:
        with tempfile.TemporaryFile() as errors, _running(command, errors) as decoder:
            assert decoder.stdout is not None
            stream = ByteStream(decoder.stdout, name)
            if not stream.peek(1):
                decoder.wait()
                cause = "libsndfile finds no MP3 in it" if format == "mp3" else _last_line(errors)
                raise InputError(f"{name} is damaged or is not audio: {cause}")

            def has_failed() -> bool:
                # ffmpeg goes on past damage, and then only says so.
                status, said = decoder.wait(), os.fstat(errors.fileno()).st_size
                return bool(status or (said and format != "mp3"))

            yield WavReader(stream).source, has_failed

    def blocks() -> Iterator[Block]:
        # A pass that is left unfinished ends with the recording.
        with stack.enter_context(ExitStack()) as this_pass:
            decoded, has_failed = this_pass.enter_context(decoding())
            yield from decoded.blocks()
            if has_failed():
                source.notes["cut"] = "it is cut short or damaged, and was read as far as possible"

    with decoding() as (first, _):
        source = Source(format, first.sample_rate, first.channels, False, blocks, True)
    return source


def _command(path: Path, name: str, format: str) -> list[str]:
    if format == "mp3":
        return [sys.executable, "-P", str(_MP3_DECODER), str(path)]
    if not (ffmpeg := shutil.which("ffmpeg")):
        raise InputError(
            f"{name} is {format.upper()} audio, which takes ffmpeg to read: "
            "install it (sudo apt install ffmpeg), or convert the file to WAV"
        )
    reading = ["-protocol_whitelist", "file", "-f", _DEMUXERS[format], "-i", f"file:{path}"]
    writing = ["-map", "0:a:0", "-codec:a", "pcm_f32le", "-f", "wav", "pipe:1"]
    return [ffmpeg, "-nostdin", "-loglevel", "error", *reading, *writing]


@contextmanager
def _running(command: list[str], errors: IO[bytes]) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, 2) - 1000, 0))
    last = file.read().decode(errors="replace").strip().rpartition("\n")[2]
    return last.rpartition(": ")[2].rstrip(".") or "its decoder failed"
