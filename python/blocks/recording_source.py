# SPDX-License-Identifier: GPL-3.0-or-later
"""Any recording as a stream."""

from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from turboeq.band.survey import locate
from turboeq.dsp import Downconverter
from turboeq.dsp.samples import check_rate
from turboeq.recordings import open_recording
from turboeq.support.files import PathLike
from turboeq.support.terminal import report

from .base import DEFAULT_SAMPLE_RATE, WORK_DONE, StreamBlock
from .outflow import Flow, Outflow, Tag
from .pdus import to_time


class recording_source(StreamBlock):
    """Plays the recording at `path` once, as complex baseband at `sample_rate`.

    `centre`, `format` and `recorded_rate` are needed only where the file does not show them, as
    ``--centre``, ``--format`` and ``--rate`` are for ``turboeq rx``. Gaps become ``rx_time`` jumps.
    """

    def __init__(
        self,
        path: PathLike,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        centre: float | None = None,
        format: str | None = None,
        recorded_rate: float | None = None,
    ) -> None:
        self._rate = check_rate(sample_rate)
        with ExitStack() as stack:
            self._recording = recording = stack.enter_context(
                open_recording(path, format=format, sample_rate=recorded_rate, centre=centre)
            )
            self._converter = Downconverter(
                recording.sample_rate, self._rate, locate(recording), audio=recording.is_audio
            )
            self._file = stack.pop_all()
        super().__init__("recording_source", out_sig=[np.complex64])
        self._outflow = Outflow(self)
        self._outflow.begin(self._flow())

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        return self._outflow.fill(outputs[0]) or WORK_DONE

    def _flow(self) -> Flow:
        recording, missing = self._recording, 0
        with self._file:
            yield Tag("rx_time", to_time(0, 0.0))
            for chunk in recording:
                if chunk.discontinuity:
                    yield self._converter.flush()
                    # Time that starts again tells a receiver that another signal begins.
                    missing = missing + chunk.missing if chunk.missing else -chunk.start
                    seconds = (chunk.start + missing) / recording.sample_rate
                    yield Tag("rx_time", to_time(0, seconds))
                yield self._converter.process(chunk.samples)
            yield self._converter.flush()
            for note in recording.notes:
                report(note)
