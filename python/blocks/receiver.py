# SPDX-License-Identifier: GPL-3.0-or-later
"""The all-in-one receiver."""

from typing import Any

from turboeq.streaming.listening import Target
from turboeq.streaming.options import given_options
from turboeq.streaming.reordering import PendingFrame
from turboeq.support.files import PathLike
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import RECEIVER_DEFAULTS, check_settings, run_passes

from .base import DEFAULT_SAMPLE_RATE
from .faults import live_setter
from .listening_worker import DEFAULT_BACKLOG_SECONDS
from .receiver_base import ReceiveWorker, ReceivingBlock


class _DecodingWorker(ReceiveWorker):
    settings = RECEIVER_DEFAULTS

    def submit(self, pending: PendingFrame) -> None:
        settings = self.settings
        try:
            passes = run_passes(pending.job.frame, settings)
            pending.last = next(state for state in passes if pending.ends_with(state, settings))
        except Exception as error:
            pending.lost = True
            self.faults.counts["lost_frames"] += 1
            self.faults.error(f"gave frame {pending.number} up", error)


class receiver(ReceivingBlock):
    """Finds and decodes the transmissions in a stream, with the turbo loop inside.

    Args:
        link: What to listen for: a `LinkSettings`, None for anything, or a dictionary with some
            of ``waveform``, ``mode`` and ``symbol_rate``.
        sample_rate: Of the input.
        audio: The input is real audio, not complex IQ.
        centre: The signal's centre in Hz: by default 0, or for audio each waveform's own.
            With this and `max_offset` left alone, audio is searched wherever the signal lies.
        max_offset: How far from `centre` to search, in Hz; up to 500.
        branches: The number of inputs, one for each antenna.
        live: Never hold the source up. When behind, lower the iterations, and then drop samples.
        max_backlog: With `live`, samples are dropped once this many seconds of them wait.
        record: A file for the samples, best ending in ``.sigmf-meta``.
        verbose: Describe each burst and message on standard error.
        known_channel: For experiments, the `channel_emulator` block that feeds this one. Its paths,
            frequency and clock then take the place of their estimates.
        options: Fields of `TurboSettings`, as changes to its preset ``receiver``.
    """

    _receiving: _DecodingWorker

    def __init__(
        self,
        link: Target = None,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        centre: float | None = None,
        max_offset: float = DEFAULT_MAX_OFFSET,
        branches: int = 1,
        live: bool = False,
        max_backlog: float = DEFAULT_BACKLOG_SECONDS,
        record: PathLike | None = None,
        verbose: bool = False,
        known_channel: Any = None,
        **options: Any,
    ) -> None:
        worker = _DecodingWorker(
            "receiver",
            link,
            sample_rate,
            audio=audio,
            centre=centre,
            max_offset=max_offset,
            branches=branches,
            live=live,
            max_backlog=max_backlog,
            record=record,
            verbose=verbose,
            known_channel=known_channel,
        )
        super().__init__(worker)
        self._options: dict[str, Any] = {}
        self._apply(options)

    @live_setter
    def set_options(self, **options: Any) -> None:
        """Change `options` from the next frame on. None gives one its default again."""
        self._apply(options)

    def _apply(self, changes: dict[str, Any]) -> None:
        options = given_options(self._options | changes)
        self._receiving.settings = check_settings(RECEIVER_DEFAULTS.changed(**options))
        self._options = options
