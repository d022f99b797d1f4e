# SPDX-License-Identifier: GPL-3.0-or-later
"""One way to read any recording."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..dsp.conversion import AUDIO_CARRIER, check_centre
from ..dsp.samples import check_rate
from ..support.arrays import peak_part
from ..support.errors import InputError, check_integer, match_name
from ..support.files import PathLike
from .containers import display_name, open_source
from .formats import named_format
from .sources import MAX_CHANNELS, Block, Source

if TYPE_CHECKING:
    from .mean_spectrum import MeanSpectrum

# The seconds, not counting zeros, and the samples that are looked at to tell IQ from audio.
_FILE_SURVEY = (600.0, 1 << 24)
_PIPE_SURVEY = (5.0, 1 << 22)
_LARGEST_SAMPLE = 1e15
# KiwiSDR and SDR# end the names of IQ recordings with _iq, and HDSDR with _RF.
_IQ_NAME = re.compile(r"[_ .-](iq|rf)$", re.I)
_SIDES = {"left": 0, "right": 1, "both": None, "all": None}


@dataclass(frozen=True)
class Chunk:
    #: float32 audio or complex64 IQ. A vector, or one row for each of several branches.
    samples: NDArray
    #: The index of the first sample in the recording.
    start: int
    #: Whether samples were lost, or the radio was retuned, just before this chunk.
    discontinuity: bool = False
    #: How many samples were lost there, if that is known.
    missing: int = 0


class Recording:
    """An open recording. Iterating gives its `Chunk`s, from the start each time if `rereadable`."""

    def __init__(
        self,
        source: Source,
        name: str,
        centre: float | None,
        channel: int | str | None,
        iq: bool | None,
    ) -> None:
        if source.sample_rate is None:
            raise InputError(f"{name} does not state its sample rate: give --rate")
        self.name = name
        self.format = source.format
        self.sample_rate = check_rate(source.sample_rate, f"the sample rate of {name}")
        #: The number of samples to expect; None for a pipe.
        self.length = source.length
        #: The radio frequency that 0 Hz stands for, if the file says.
        self.frequency = source.frequency
        #: That of its first sample, in seconds since 1970, if the file says.
        self.start_time = source.start_time
        self.rereadable = source.rereadable
        self._source = source
        self._unread = source.blocks()
        self._held = list(itertools.islice(self._unread, 1))
        if not self._held:
            raise InputError(f"{name} holds no samples")
        check_integer(source.channels, f"the number of channels in {name}", 1, MAX_CHANNELS)
        centre = source.centre if centre is None else centre
        self._columns, self._paired = self._choose_columns(channel, iq, centre)
        self.is_audio = not (source.is_complex or self._paired)
        self.branches = len(self._columns) // (2 if self._paired else 1)
        #: Whether the user or the file says where the signal is. See `band.survey` if not.
        self.has_centre, usual = centre is not None, AUDIO_CARRIER if self.is_audio else 0.0
        #: Where the signal lies, in Hz: the audio carrier, or the offset within IQ.
        self.centre = self._check_centre(usual if centre is None else centre)

    @property
    def notes(self) -> list[str]:
        """What was guessed or found wrong so far, for the user to read."""
        return [f"{self.name}: {note}" for note in self._source.notes.values()]

    def tune(self, centre: float) -> None:
        """Take note of where the signal was found."""
        if centre != self.centre:
            self.centre = self._check_centre(centre)
            self._source.notes["centre"] = f"found a signal near {centre:+z.0f} Hz (see --centre)"

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks(self._source.blocks() if self.rereadable else self._rest_of_pipe())

    def opening(self) -> Iterator[Chunk]:
        """What has been read of a pipe to tell its channels. Iterating gives it again."""
        return self._chunks(list(self._held))

    def _chunks(self, blocks: Iterable[Block]) -> Iterator[Chunk]:
        start = unusable = breaks = missing = 0
        for block in blocks:
            frames, count = _cleaned(block.frames.take(self._columns, axis=1))
            if count:
                unusable += count
                note = f"{unusable} values are NaN, infinite or absurd, and count as silence"
                self._source.notes["unusable"] = note
            if block.discontinuity:
                breaks, missing = breaks + 1, missing + block.missing
                note = f"breaks in it: {breaks}, with {missing} samples known to be missing"
                self._source.notes["breaks"] = note
            rows = np.ascontiguousarray((frames.view(np.complex64) if self._paired else frames).T)
            samples = rows if self.branches > 1 else rows[0]
            yield Chunk(samples, start, block.discontinuity, block.missing)
            start += len(frames)

    def _rest_of_pipe(self) -> Iterator[Block]:
        while self._held:
            yield self._held.pop(0)
        yield from self._unread

    def _choose_columns(
        self, channel: int | str | None, iq: bool | None, centre: float | None
    ) -> tuple[list[int], bool]:
        """The channels to read, and whether they pair up as I and Q."""
        source, count = self._source, self._source.channels
        if iq and not source.is_complex:
            if count % 2:
                raise InputError(f"--iq needs two channels, and {self.name} has {count}")
            pairs = self._select(channel, count // 2)
            return [2 * pair + part for pair in pairs for part in (0, 1)], True
        if count != 2 or source.is_complex or channel is not None:
            return self._select(channel, count), False
        from .stereo import IQ, choose_channel  # scipy takes long to load

        spectrum = self._measure_spectrum()
        marked = source.marked_iq and iq is None
        column = choose_channel(spectrum, centre or AUDIO_CARRIER, marked, self.name)
        if column == IQ and iq is None:
            source.notes["channel"] = "taken as I and Q (for audio, give --channel)"
            return [0, 1], True
        column = max(column, 0)
        source.notes["channel"] = f"using the {list(_SIDES)[column]} channel"
        return [column], False

    def _select(self, channel: int | str | None, count: int) -> list[int]:
        if channel is None:
            if count > 1:
                raise InputError(f"{self.name} has {count} channels: give --channel N, or all")
            return [0]
        if isinstance(channel, str) and not re.fullmatch(r"[0-9]{1,9}", channel):
            index = _SIDES[match_name(channel, _SIDES, "channel")]
            if index is None:
                return list(range(count))
            channel = index + 1
        number = int(channel) if isinstance(channel, str) else channel
        return [check_integer(number, f"the channel of {self.name}", 1, count) - 1]

    def _check_centre(self, centre: float) -> float:
        try:
            return check_centre(centre, self.sample_rate, self.is_audio)
        except InputError as error:
            raise InputError(f"{self.name}: {error} (see --rate and --centre)") from None

    def _measure_spectrum(self) -> "MeanSpectrum":
        from .mean_spectrum import MeanSpectrum

        frames = (_cleaned(block.frames.take([0, 1], axis=1))[0] for block in self._opening())
        return MeanSpectrum(frames, self.sample_rate)

    def _opening(self) -> Iterator[Block]:
        """The first blocks. Those of a pipe are held back, to be read again."""
        seconds, samples = _FILE_SURVEY if self.rereadable else _PIPE_SURVEY
        yield self._held[0]
        for block in self._unread:
            if not self.rereadable:
                self._held.append(block)
            yield block
            samples -= len(block.frames)
            seconds -= len(block.frames) / self.sample_rate if block.frames.any() else 0
            if min(seconds, samples) <= 0:
                return


def _cleaned(frames: NDArray) -> tuple[NDArray, int]:
    """Zero the unusable values in place, and count them."""
    if peak_part(frames) <= _LARGEST_SAMPLE:
        return frames, 0
    parts = frames.view(np.float32)
    unusable = ~(np.abs(parts) <= _LARGEST_SAMPLE)
    parts[unusable] = 0
    return frames, int(np.count_nonzero(unusable))


@contextmanager
def open_recording(
    path: PathLike,
    *,
    format: str | None = None,
    sample_rate: float | None = None,
    centre: float | None = None,
    channel: int | str | None = None,
    iq: bool | None = None,
    rereadable: bool = False,
) -> Iterator[Recording]:
    """Open an audio, SigMF, GNU Radio File Meta or raw recording, or standard input for ``"-"``.

    Raw samples need `sample_rate`, and `format` unless the suffix names it. The signal's `centre`
    in Hz is by default 1800 in audio, and 0 in IQ. `channel` is a number from one, "left",
    "right", or "both" for diversity; `iq` says whether two channels are I and Q. Left out, they are
    told from the spectrum. With `rereadable`, a pipe is first copied to a temporary file.
    """
    with ExitStack() as stack:
        source = open_source(path, format, rereadable, stack)
        stated = named_format(path, format)
        if stated and stated.is_raw and source.format != stated.name:
            source.notes["format"] = f"it is {source.format}, not raw {stated.name}; read as such"
        elif sample_rate is not None:
            if source.sample_rate not in (None, sample_rate):
                source.notes["rate"] = f"--rate overrides its stated rate of {source.sample_rate:g}"
            source.sample_rate = sample_rate
            source.notes.pop("name", None)
        source.marked_iq |= bool(_IQ_NAME.search(Path(path).stem))
        yield Recording(source, display_name(path), centre, channel, iq)
