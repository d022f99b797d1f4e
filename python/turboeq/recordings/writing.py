# SPDX-License-Identifier: GPL-3.0-or-later
"""One way to write any recording."""

import contextlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.conversion import check_centre
from ..dsp.samples import as_samples, check_rate
from ..support.errors import InputError, check_integer, check_number
from ..support.files import PathLike
from .formats import Format, format_for_output, is_standard_stream
from .sigmf_writer import MetadataBuilder
from .sinks import Outputs, open_sink
from .sources import MAX_CHANNELS

_LARGEST_INDEX = 2**62


class RecordingWriter:
    """A recording that is being written. Only SigMF keeps annotations and gaps."""

    def __init__(
        self,
        path: PathLike,
        format: Format,
        sample_rate: float,
        audio: bool,
        branches: int,
        metadata: MetadataBuilder,
        outputs: Outputs,
        live: bool,
    ) -> None:
        self.format = format
        #: Samples written so far.
        self.length = 0
        #: How many values were beyond full scale in a format that cannot hold them.
        self.clipped = 0
        self._name = "standard output" if is_standard_stream(path) else str(path)
        self._audio, self._branches = audio, branches
        self._metadata, self._outputs, self._live = metadata, outputs, live
        columns = branches * (1 if audio else 2)
        with self._reporting():
            self._sink = open_sink(path, format, sample_rate, columns, metadata, outputs)

    def write(self, samples: ArrayLike) -> None:
        """Append a vector, or one row for each branch. What is not finite is written as zero."""
        rows = np.atleast_2d(samples)
        if len(rows) != self._branches:
            raise InputError(f"expected {self._branches} branches of samples, not {len(rows)}")
        frames = np.stack([as_samples(row, real=self._audio) for row in rows], axis=1)
        if not len(frames):
            return
        parts = frames.view(np.float32)
        parts[~np.isfinite(parts)] = 0
        if self.format.can_clip:
            self.clipped += int(np.count_nonzero(np.abs(parts) > 1))
        with self._reporting():
            self._sink.write(parts)
            if self._live:
                self._outputs.publish()
        self.length += len(frames)

    def annotate(
        self,
        start: int,
        length: int,
        label: str = "",
        *,
        comment: str = "",
        bandwidth: float | None = None,
    ) -> None:
        """Mark a burst, in samples. Any order will do, before or after the samples are written."""
        start = check_integer(start, "an annotation's start", -_LARGEST_INDEX, _LARGEST_INDEX)
        end = start + check_integer(length, "an annotation's length", 0, _LARGEST_INDEX)
        width = None if bandwidth is None else check_rate(bandwidth, "an annotation's bandwidth")
        start = max(start, 0)
        self._metadata.annotate(start, max(end - start, 0), str(label), str(comment), width)

    def mark_gap(
        self, missing: int = 0, *, frequency: float | None = None, time: datetime | None = None
    ) -> None:
        """Note that samples were lost, or that the radio was retuned, before the next write.

        `missing` is how many were lost, `frequency` the new one, and `time` the next sample's.
        """
        missing = check_integer(missing, "the number of missing samples", 0, _LARGEST_INDEX)
        # A reader sees a break only where the index jumps or the frequency changes.
        jump = max(missing, int(frequency is None))
        self._metadata.start_capture(
            self.length, jump, _check_frequency(frequency), _check_time(time)
        )

    def _finish(self) -> None:
        with self._reporting():
            self._sink.finish()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write {self._name}: {error.strerror or error}") from error


def _check_frequency(frequency: float | None) -> float | None:
    return None if frequency is None else check_number(frequency, "the frequency", -5e11, 5e11)


def _check_time(time: datetime | None) -> datetime | None:
    if not isinstance(time, datetime | None):
        raise InputError(f"the time must be a datetime, not {type(time).__name__}")
    return time


@contextmanager
def create_recording(
    path: PathLike,
    sample_rate: float,
    *,
    audio: bool,
    format: str | None = None,
    branches: int = 1,
    centre: float | None = None,
    frequency: float | None = None,
    time: datetime | None = None,
    live: bool = False,
) -> Iterator[RecordingWriter]:
    """Write real audio or complex IQ to a file, or to standard output for ``"-"``.

    The suffix gives the format unless `format` does. SigMF also keeps the signal's `centre` in Hz,
    the radio `frequency` of 0 Hz, and the `time` of the first sample. An earlier file is replaced
    only if the ``with`` block ends well. With `live` the file takes its name at the first write
    and keeps what it has after a fault, as a recording off the air should.
    """
    chosen = format_for_output(path, format)
    sample_rate = check_rate(sample_rate)
    branches = check_integer(branches, "the number of branches", 1, MAX_CHANNELS)
    if chosen.is_raw and (audio != chosen.holds_audio or branches > 1):
        content = "real audio" if chosen.holds_audio else "complex samples"
        raise InputError(f"the raw format {chosen.name} holds only one channel of {content}")
    centre = None if centre is None else check_centre(centre, sample_rate, audio)
    metadata = MetadataBuilder(
        sample_rate, audio, branches, centre, _check_frequency(frequency), _check_time(time)
    )
    with ExitStack() as stack:
        outputs = Outputs(stack)
        writer = RecordingWriter(
            path, chosen, sample_rate, audio, branches, metadata, outputs, live
        )
        try:
            yield writer
        except BaseException:
            if outputs.published:
                with contextlib.suppress(InputError, OSError):
                    writer._finish()
            raise
        writer._finish()
