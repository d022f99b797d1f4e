# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver: synchronizer, turbo loop and assembler in a row."""

import functools
from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from ..support.cores import count_workers
from ..support.errors import InputError
from ..support.threads import one_blas_thread
from ..sync import DEFAULT_MAX_OFFSET, BurstEnd, FrameJob, Job, KnownChannel, Synchronizer
from ..turbo import Pass, check_settings
from ..turbo.settings import TurboSettings
from ..waveforms import LinkSettings
from .assembler import Assembler
from .events import Event
from .frame_queue import Decoded, FrameQueue
from .passes import PassReport, report_pass


class Receiver:
    """Finds and decodes the transmissions in a stream. The result is the same however it is cut.

    Args:
        sample_rate: Any that holds the signal.
        audio: The samples are real audio, not complex IQ.
        centre: The signal's nominal centre in Hz: by default 0, or for audio 1800 Hz per 2400 Bd.
            With this and `max_offset` left alone, audio is searched wherever the signal lies.
        waveform, mode, symbol_rate: What to listen for. What is left at None is found out.
        max_offset: How far from `centre` to search, in Hz: up to 500, and never more than a
            fifth or so of the symbol rate.
        branches: The number of antennas. With more than one, samples have one column for each.
        settings: The equalizer and the number of passes; by default
            ``TurboSettings.preset("receiver")``. The attribute may be set between calls.
        known_channel: For experiments, the `ChannelEmulator` that the signal went through. Its
            path gains, frequency and clock then take the place of their estimates.
        on_pass: Is called with a `PassReport` after each turbo pass over each frame.
        workers: The cores that decode frames; None for all. Further processes start once a quarter
            of a second has gone into frames. The events are the same, but with more than one they
            may come a few frames later, or from `flush`.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        audio: bool = False,
        centre: float | None = None,
        waveform: str | LinkSettings | None = None,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        max_offset: float = DEFAULT_MAX_OFFSET,
        branches: int = 1,
        settings: TurboSettings | None = None,
        known_channel: KnownChannel | None = None,
        on_pass: Callable[[PassReport], object] | None = None,
        workers: int | None = 1,
    ) -> None:
        if not (on_pass is None or callable(on_pass)):
            raise InputError(f"on_pass must be a function, not {type(on_pass).__name__}")
        self.settings, self.on_pass = check_settings(settings), on_pass
        self.settings.warn_if_untuned()
        self._synchronizer_on = functools.partial(
            Synchronizer,
            sample_rate,
            audio=audio,
            waveform=waveform,
            mode=mode,
            symbol_rate=symbol_rate,
            max_offset=max_offset,
            branches=branches,
            known_channel=known_channel,
        )
        self._synchronizer = self._synchronizer_on(centre=centre)
        self._queue = FrameQueue(count_workers(workers))
        self._assembler = Assembler()
        self._frames = 0

    def process(self, chunk: ArrayLike) -> list[Event]:
        """Take more samples, and return what is now decoded.

        A `BurstReport` comes when its transmission has ended, before the `MessageReport` of a
        message that ends with it. A message that ends while the transmission goes on does not
        wait, and brings the report so far as its ``burst``.

        Args:
            chunk: Any number of samples: a vector, or a column for each antenna.
        """
        return self._work(self._synchronizer.process(chunk))

    def skip(self, count: int) -> list[Event]:
        """Take note that `count` samples were lost here, as in an overflow."""
        return self._work(self._synchronizer.skip(count))

    def flush(self) -> list[Event]:
        """The signal ends here: return the rest. Samples that follow are a new signal."""
        events = self._work(self._synchronizer.flush())
        return events + self._assemble(self._queue.drain()) + self._assembler.flush()

    def _retune(self, centre: float | None, position: int) -> list[Event]:
        """End the signal, and take the next on another centre from the sample at `position`."""
        events = self.flush()
        self._synchronizer = self._synchronizer_on(centre=centre)
        return events + self.flush() + self.skip(position)

    def _work(self, jobs: Iterable[Job]) -> list[Event]:
        settings = check_settings(self.settings)
        settings.warn_if_untuned()
        # Each step would take the limit by itself, and taking it costs more than holding it.
        with one_blas_thread():
            return self._assemble(self._queue.decode(jobs, settings))

    def _assemble(self, decoded: Iterable[Decoded]) -> list[Event]:
        events = []
        for job, passes, settings in decoded:
            if isinstance(job, BurstEnd):
                events += self._end_burst(job)
                continue
            for state in passes:
                self._after_pass(job, state, state.is_last(settings))
            events += self._assembler.add_frame(job, state)
            self._frames += 1
        return events

    # The plots and the simulator need more than a PassReport, and extend these two in subclasses.

    def _after_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        if self.on_pass is not None:
            self.on_pass(report_pass(self._frames, job, state, last))

    def _end_burst(self, end: BurstEnd) -> list[Event]:
        return self._assembler.end_burst(end)
