# SPDX-License-Identifier: GPL-3.0-or-later
"""A synchronizer for a stream with gaps, whose link may change while it runs."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..support.errors import InputError, match_name
from ..sync import Job, Synchronizer
from ..waveforms import LinkSettings
from ..waveforms.custom import CustomWaveform
from ..waveforms.link import COMMON_FIELDS
from ..waveforms.uw import UniqueWordWaveform
from .backlog import Piece
from .reordering import SignalEnd

# Longer than a fade. A burst that breaks off is followed to its stated end, which may be far off.
_GIVE_UP_SECONDS = 5.0

Target = LinkSettings | Mapping[str, Any] | None
"""A link, or a dictionary with some of waveform, mode and symbol_rate, or None for anything."""


class Listener:
    """`options` are those of `Synchronizer`."""

    def __init__(self, link: Target, sample_rate: float, **options: Any) -> None:
        self._options = options
        self._target = target_options(link)
        self._synchronizer = self._wanted = Synchronizer(sample_rate, **self._target, **options)
        self.sample_rate = self._synchronizer.sample_rate
        self.branches = self._synchronizer.branches

    def hears_signal(self) -> bool:
        """Whether it follows a transmission that is still on the air."""
        heard = self._synchronizer.following
        return heard is not None and self._synchronizer.time - heard.stop < _GIVE_UP_SECONDS

    @property
    def time(self) -> float:
        """The seconds of signal taken so far."""
        return self._synchronizer.time

    def set_link(self, link: Target) -> None:
        """From the next piece on. Any thread may call this."""
        target = target_options(link)
        if target != self._target:
            self._wanted = Synchronizer(self.sample_rate, **target, **self._options)
            self._target = target

    def jobs(self, piece: Piece) -> Iterator[Job | SignalEnd]:
        wanted = self._wanted
        if piece.restart or wanted is not self._synchronizer:
            yield from self.flush()
        if wanted is not self._synchronizer:
            yield from wanted.skip(round(self._synchronizer.time * self.sample_rate))
            self._synchronizer = wanted
        if piece.missing:
            yield from wanted.skip(piece.missing)
        yield from wanted.process(piece.samples)

    def pause(self) -> Iterator[Job]:
        """No more samples come for now. A message may go on in the next burst."""
        return self._synchronizer.flush()

    def flush(self) -> Iterator[Job | SignalEnd]:
        yield from self.pause()
        yield SignalEnd()


def target_options(link: Target) -> dict[str, Any]:
    if isinstance(link, Mapping | None):
        given = (link or {}).items()
        return {match_name(key, COMMON_FIELDS, "key of a link"): value for key, value in given}
    if not isinstance(link, LinkSettings):
        raise InputError(f"link must be a LinkSettings, a dict or None, not {type(link).__name__}")
    if link.waveform == CustomWaveform.name:
        return {"waveform": link}
    # Every native burst states its mode, so a change of mode need not interrupt the receiver.
    mode = None if link.waveform == UniqueWordWaveform.name else link.mode
    return {"waveform": link.waveform, "mode": mode, "symbol_rate": link.symbol_rate}
