# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the transmissions in IQ lie, for those who follow only one."""

import math
from collections.abc import Iterable
from typing import Any

from ..dsp.conversion import AUDIO_CARRIER
from ..recordings import Chunk, Recording
from ..streaming.backlog import Piece
from ..waveforms.description import BASE_SYMBOL_RATE
from .finder import Candidate
from .plan import MAX_BAND_RATE, Plan
from .receiver import DEFAULT_MAX_CHANNELS, BandStream
from .scanner import Heard, News
from .sighting import Sighting

# In Hz: a receiver on one signal finds another this near, and a signal this near to the audio
# carrier was tuned in as for SSB, so its offset is best told from there.
_SAME_CHANNEL, _OFF_AUDIO_CARRIER = 400.0, 150.0
# What ``tx`` writes.
_OWN_SAMPLES_PER_SYMBOL = 4
# Over the quiet parts of the band. Noise stays below it, and a signal elsewhere must beat one at
# home by as much.
_CLEAR_DB = 3.0
# Narrower IQ has room for a signal only near its middle.
_LEAST_RATE = 3400.0


def can_survey(recording: Recording) -> bool:
    return not recording.is_audio and _LEAST_RATE < recording.sample_rate <= MAX_BAND_RATE


class Survey:
    """The band receiver's search, which leaves each transmission once its header has been read.

    `target` is what to listen for, as for `Receiver`.
    """

    def __init__(self, recording: Recording, **target: Any) -> None:
        self._recording, self.home = recording, recording.centre
        """Where the recording says that its signal is, or else 0 Hz."""
        target |= {"audio": False, "branches": recording.branches, "centre": self.home}
        plan = Plan(recording.sample_rate, **target)
        self._stream = BandStream(plan, 1, DEFAULT_MAX_CHANNELS)
        self._clearest: Candidate | None = None
        self.found: list[Sighting] = []
        """The first transmission on each channel."""

    @property
    def is_settled(self) -> bool:
        """The recording was made for one signal, and that is where it says."""
        return self._recording.has_centre and any(
            self._tuning(each.frequency) == self.home
            and self._recording.sample_rate <= _OWN_SAMPLES_PER_SYMBOL * each.symbol_rate
            for each in self.found
        )

    def add(self, chunk: Chunk) -> None:
        self._note(Piece.of(chunk).feed(self._stream))

    def flush(self) -> None:
        self._note(self._stream.flush())

    def tuning(self, *, first: bool = False) -> float:
        """`home`, unless all transmissions lie elsewhere: then the strongest, or the first."""
        found = self.found if first else sorted(self.found, key=lambda each: -each.level_db)
        centres = [self._tuning(each.frequency) for each in found]
        return centres[0] if centres and self.home not in centres else self.home

    def guess(self) -> float:
        """`tuning`, or with no transmission, what looked most like one in the spectrum."""
        return (
            self._tuning(self._clearest.centre)
            if self._clearest and not self.found
            else self.tuning()
        )

    def beside(self, frequencies: Iterable[float]) -> list[Sighting]:
        """The transmissions on other channels than these."""
        known = list(frequencies)
        return [
            each
            for each in self.found
            if all(abs(each.frequency - other) > _SAME_CHANNEL for other in known)
        ]

    def _tuning(self, frequency: float) -> float:
        if abs(frequency - self.home) < _SAME_CHANNEL:
            return self.home
        is_audio_tuning = abs(abs(frequency) - AUDIO_CARRIER) < _OFF_AUDIO_CARRIER
        return (
            math.copysign(AUDIO_CARRIER, frequency) if is_audio_tuning else float(round(frequency))
        )

    def _note(self, news: Iterable[News]) -> None:
        for new in news:
            if isinstance(new, Heard):
                self._note_sighting(new.sighting)
            elif isinstance(new, Candidate) and new.symbol_rate == BASE_SYMBOL_RATE:
                clear = [it for it in (self._clearest, new) if it and it.level_db > _CLEAR_DB]
                self._clearest = max(clear, key=self._clarity, default=None)

    def _note_sighting(self, new: Sighting) -> None:
        for old in self.found:
            if abs(old.frequency - new.frequency) <= _SAME_CHANNEL or new.is_ghost_of(old):
                return
        self.found = [old for old in self.found if not old.is_ghost_of(new)] + [new]

    def _clarity(self, candidate: Candidate) -> float:
        """In dB, with one more for each second that it was measured."""
        is_home = self._tuning(candidate.centre) == self.home
        return candidate.level_db + _CLEAR_DB * is_home + candidate.seconds


def locate(recording: Recording) -> float:
    """The centre of a recording's signal, of any kind. Of a pipe, only the opening is seen."""
    if recording.has_centre or not can_survey(recording):
        return recording.centre
    survey = Survey(recording)
    for chunk in recording if recording.rereadable else recording.opening():
        survey.add(chunk)
    survey.flush()
    recording.tune(survey.guess())
    return recording.centre
