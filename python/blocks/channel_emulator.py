# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

import threading
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from turboeq import ChannelEmulator
from turboeq.channel import ProfileLike, Trouble
from turboeq.options.trouble_options import parse_troubles
from turboeq.streaming.backlog import Backlog

from .base import DEFAULT_SAMPLE_RATE, WORK_DONE
from .faults import live_setter
from .intake import Intake, Split, Worker, sample_type
from .outflow import Outflow

_BACKLOG_SAMPLES = 1 << 14

Troubles = str | Trouble | Iterable[str | Trouble]


class _Emulating(Worker):
    def __init__(self, emulator: ChannelEmulator) -> None:
        super().__init__(
            "channel_emulator", Backlog(_BACKLOG_SAMPLES), [sample_type(emulator.audio)]
        )
        self.emulator, self.settings_lock = emulator, threading.Lock()
        self._outflow = Outflow(self)
        self._is_flushed = True

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        while not (count := self._outflow.fill(outputs[0])):
            ended, piece = self.backlog.ended, self.backlog.take()
            if piece is None and (self._is_flushed or not ended):
                return WORK_DONE if ended else 0
            with self.settings_lock:
                if piece is None:
                    samples = self.emulator.flush()
                else:
                    self._pass_on(piece.marks)
                    samples = self.emulator.process(piece.samples[:, 0])
            self._is_flushed = piece is None
            self._outflow.begin(iter([samples]))
        return count

    def _pass_on(self, marks: list[tuple[int, Any]]) -> None:
        for place, tag in marks:
            self._outflow.tag(self.emulator.output_before(place), tag.key, tag.value)


class channel_emulator(Split):
    """A Watterson HF channel with interferers and station faults.

    `sample_rate`, `profile` and the `options` are those of `turboeq.ChannelEmulator`.
    `troubles` may also be text, as for ``turboeq channel --trouble``, or a list that holds text.
    When the input ends, the output goes on to the end of the last echo. Tags stay on their samples.
    """

    def __init__(
        self,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        profile: ProfileLike = "awgn",
        *,
        troubles: Troubles = (),
        **options: Any,
    ) -> None:
        emulator = ChannelEmulator(
            sample_rate, profile, troubles=parse_troubles(troubles), **options
        )
        worker = _Emulating(emulator)
        super().__init__(Intake(worker, sample_type(emulator.audio)), worker)
        self._emulating = worker

    @live_setter
    def set_snr_db(self, snr_db: float | None) -> None:
        """Change `snr_db` while the graph runs. None means no noise."""
        with self._emulating.settings_lock:
            self._emulating.emulator.snr_db = snr_db

    @live_setter
    def set_profile(self, profile: ProfileLike) -> None:
        """Change the `profile` while the graph runs."""
        with self._emulating.settings_lock:
            self._emulating.emulator.profile = profile

    @live_setter
    def set_troubles(self, troubles: Troubles) -> None:
        """Replace all `troubles` while the graph runs. Their times count from its start."""
        parsed = parse_troubles(troubles)
        with self._emulating.settings_lock:
            self._emulating.emulator.troubles = parsed
