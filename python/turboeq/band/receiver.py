# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of a whole band."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp.samples import LONGEST_GAP_SECONDS, as_columns, as_samples
from ..reception import BurstReport, Event, Message
from ..reception.messages import MessageGatherer, with_audio_guessed
from ..support.cores import count_workers
from ..support.errors import check_integer, check_number
from ..support.threads import with_one_blas_thread
from ..sync import DEFAULT_MAX_OFFSET
from ..turbo import check_settings
from ..turbo.settings import TurboSettings
from ..waveforms import LinkSettings
from .overload import Overload, Shedder, describe_overload
from .plan import MAX_CHANNELS, Plan
from .scanner import Heard, News, Scanner
from .tuner_pool import TunerPool

DEFAULT_MAX_CHANNELS = 256

BandEvent = Event | Overload


class BandStream:
    """Scans each unbroken stretch of a band, and keeps the time across them."""

    def __init__(self, plan: Plan, workers: int, max_channels: int) -> None:
        self.settings: TurboSettings | None = None
        self.shedder = Shedder(max_channels)
        self._plan, self._pool = plan, TunerPool(workers)
        self._scanner: Scanner | None = None
        self._samples = self._messages = 0

    def process(self, chunk: ArrayLike) -> Iterator[News]:
        columns = as_columns(chunk, self._plan.branches)
        rows = as_samples(columns.ravel(), real=self._plan.audio).reshape(columns.shape).T
        return self._take(rows)

    def skip(self, count: int) -> Iterator[News]:
        count = check_integer(count, "the number of lost samples", 0, 1 << 62)
        if count <= LONGEST_GAP_SECONDS * self._plan.sample_rate:
            yield from self._take(np.broadcast_to(np.float32(0), (self._plan.branches, count)))
        else:
            yield from self.flush()
            self._samples += count

    def flush(self) -> Iterator[News]:
        scanner, self._scanner = self._scanner, None
        if scanner is not None:
            scanner.settings = self.settings
            yield from with_one_blas_thread(scanner.flush())
            self._messages = scanner.claims.next_message

    def close(self) -> None:
        self._scanner = None
        self._pool.close()

    def _take(self, rows: NDArray) -> Iterator[News]:
        if self._scanner is None:
            epoch = self._samples / self._plan.sample_rate
            self._scanner = Scanner(self._plan, epoch, self._pool, self.shedder, self._messages)
        self._scanner.settings = self.settings
        self._samples += rows.shape[1]
        return with_one_blas_thread(self._scanner.process(rows))


class BandReceiver:
    """Finds every transmission in wide IQ or audio, and decodes them all at the same time.

    It gives the events of `Receiver`, with those of different messages among each other, and an
    `Overload` when it sheds work. They are the same however the input is cut, and on any number
    of workers.

    Args:
        sample_rate: Of the input.
        audio: The samples are real audio, not complex IQ.
        frequencies: The centres to listen on in place of the search, in Hz within the input.
        waveform, mode, symbol_rate, branches, settings: As for `Receiver`.
        max_offset: How far from each of `frequencies` to search, in Hz; up to 500.
        workers: The processes that decode; None for one on each core. With 1 there are none.
        max_channels: How many signals the search may examine and follow at once.

    Attributes:
        effort: From 1 down to 0. A program that falls behind a live source lowers it between
            calls. Frames then get fewer passes; below 0.5 no new signal is examined; and at 0 a
            transmission is given up each second, the widest first.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        audio: bool = False,
        frequencies: Iterable[float] | None = None,
        waveform: str | LinkSettings | None = None,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        max_offset: float = DEFAULT_MAX_OFFSET,
        branches: int = 1,
        settings: TurboSettings | None = None,
        workers: int | None = None,
        max_channels: int = DEFAULT_MAX_CHANNELS,
    ) -> None:
        plan = Plan(
            sample_rate,
            audio=audio,
            frequencies=frequencies,
            waveform=waveform,
            mode=mode,
            symbol_rate=symbol_rate,
            max_offset=max_offset,
            branches=branches,
        )
        self.settings, self.effort = check_settings(settings), 1.0
        self.settings.warn_if_untuned()
        limit = check_integer(max_channels, "the most channels", 1, MAX_CHANNELS)
        self._stream = BandStream(plan, count_workers(workers), limit)

    def process(self, chunk: ArrayLike) -> list[BandEvent]:
        """Take more samples, and return what has been decoded meanwhile.

        The workers may be up to four seconds of signal behind. Beyond that, it waits for them.

        Args:
            chunk: Any number of samples: a vector, or a column for each antenna.
        """
        return _events(self._ready().process(chunk))

    def skip(self, count: int) -> list[BandEvent]:
        """Take note that `count` samples were lost here, as in an overflow."""
        return _events(self._ready().skip(count))

    def flush(self) -> list[BandEvent]:
        """The signal ends here: return the rest. Samples that follow are a new signal."""
        return _events(self._ready().flush())

    def close(self) -> None:
        """End the worker processes, and drop what `flush` has not returned."""
        self._stream.close()

    def _ready(self) -> BandStream:
        self._stream.settings = check_settings(self.settings)
        self._stream.shedder.effort = check_number(self.effort, "the effort", 0, 1)
        return self._stream


def _events(news: Iterable[News]) -> list[BandEvent]:
    events: list[BandEvent] = []
    for each in news:
        if isinstance(each, Heard):
            events += each.events
        elif isinstance(each, Overload):
            events.append(each)
    return events


def receive_all(samples: ArrayLike, sample_rate: float, **options: Any) -> list[Message]:
    """Every message in a band, in the order in which they end.

    Args:
        samples: Real audio or complex IQ: a vector, or a column for each antenna.
        sample_rate: In samples a second.
        options: The other arguments of `BandReceiver`.
    """
    options = with_audio_guessed(options, samples)
    with closing(BandReceiver(sample_rate, **options)) as receiver:
        events = receiver.process(samples) + receiver.flush()
    for event in events:
        if isinstance(event, Overload):
            warnings.warn(describe_overload(event), stacklevel=2)
    bursts = [event for event in events if isinstance(event, BurstReport)]
    messages = filter(None, map(MessageGatherer().add, events))
    return [replace(message, bursts=_carriers(message, bursts)) for message in messages]


def _carriers(message: Message, bursts: Sequence[BurstReport]) -> tuple[BurstReport, ...]:
    """Those of `bursts` that carried the message."""
    return tuple(
        burst
        for last in message.bursts
        for burst in bursts
        if abs(burst.frequency - last.frequency) < last.symbol_rate / 2
        and min(message.report.start, last.start) <= burst.start <= last.start
    )
