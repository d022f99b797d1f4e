# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

import itertools
import threading
from collections.abc import Iterable
from typing import Any

import pmt
from numpy.typing import ArrayLike, NDArray

from turboeq import ChannelEmulator
from turboeq.channel import ProfileLike, Slip, Trouble
from turboeq.channel.fading import Seed, check_seed
from turboeq.options.trouble_options import parse_troubles
from turboeq.streaming.backlog import Backlog, Piece
from turboeq.support.errors import InputError

from .base import DEFAULT_SAMPLE_RATE, WORK_DONE
from .faults import live_setter
from .intake import Intake, Split, Worker, sample_type
from .outflow import Outflow
from .radio_input import CHANNEL_TAG, ENDING_TAG, is_ending

_BACKLOG_SAMPLES = 1 << 14

Troubles = str | Trouble | Iterable[str | Trouble]

# Those of the emulators that have been made or started, and have not stopped since.
_seeds_in_use: set[tuple[int, ...]] = set()


def _free_seed() -> tuple[int, ...]:
    """0, and then those that ``turboeq channel`` gives its further antennas."""
    seeds = ((0, number) if number else (0,) for number in itertools.count())
    return next(seed for seed in seeds if seed not in _seeds_in_use)


class _Emulating(Worker):
    def __init__(self, emulator: ChannelEmulator, seed: tuple[int, ...]) -> None:
        super().__init__(
            "channel_emulator", Backlog(_BACKLOG_SAMPLES), [sample_type(emulator.audio)]
        )
        self.emulator, self.settings_lock = emulator, threading.Lock()
        self._outflow = Outflow(self)
        self._is_flushed = True
        self._seed, self.has_changed = seed, False
        _seeds_in_use.add(seed)

    def change(self, setting: str, value: object) -> None:
        with self.settings_lock:
            setattr(self.emulator, setting, value)
            self.has_changed = True

    def start(self) -> bool:
        _seeds_in_use.add(self._seed)
        return super().start()

    def stop(self) -> bool:
        _seeds_in_use.discard(self._seed)
        return super().stop()

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        while not (count := self._outflow.fill(outputs[0])):
            ended, piece = self.backlog.ended, self.backlog.take()
            if piece is None and (self._is_flushed or not ended):
                return WORK_DONE if ended else 0
            with self.settings_lock:
                if piece is None:
                    samples = self.emulator.flush()
                else:
                    self._tag_change()
                    self._pass_on(piece.marks)
                    samples = self.emulator.process(piece.samples[:, 0])
                    self._tag_ending(piece, len(samples))
            self._is_flushed = piece is None
            self._outflow.begin(iter([samples]))
        return count

    def _tag_change(self) -> None:
        """So that the totals of an error counter or a dashboard start afresh at this sample."""
        if self.has_changed and self.nitems_written(0):
            emulator, snr = self.emulator, self.emulator.snr_db
            facts = [emulator.multipath.profile.name, "no noise" if snr is None else f"{snr:g} dB"]
            facts += [f"troubles: {len(emulator.troubles)}"] * bool(emulator.troubles)
            self._outflow.tag(0, CHANNEL_TAG, pmt.intern(", ".join(facts)))
        self.has_changed = False

    def _tag_ending(self, piece: Piece, produced: int) -> None:
        """A burst's last samples and their tag stay in the filters until more input comes."""
        last = [tag for place, tag in piece.marks if place == len(piece.samples) - 1]
        if produced and any(map(is_ending, last)):
            self._outflow.tag(produced - 1, ENDING_TAG, pmt.PMT_T)

    def _pass_on(self, marks: list[tuple[int, Any]]) -> None:
        for place, tag in marks:
            self._outflow.tag(self.emulator.output_before(place), tag.key, tag.value)


class TrueChannel:
    """What an emulator block does to the signal, for a receiver in another thread."""

    def __init__(self, block: Any) -> None:
        if not isinstance(block, channel_emulator):
            kind = type(block).__name__
            raise InputError(f"known_channel must be a channel_emulator block, not {kind}")
        self._emulator, self._lock = block._emulating.emulator, block._emulating.settings_lock
        if any(isinstance(trouble, Slip) for trouble in self._emulator.troubles):
            raise InputError("the channel cannot be known across a slip")
        self.phase, self.sender_time = self._emulator.phase, self._emulator.sender_time
        self.delays = self._emulator.delays

    @property
    def noise_density(self) -> float | None:
        """Unless troubles add to the noise or shape it."""
        emulator = self._emulator
        band = emulator.sample_rate / (2 if emulator.audio else 1)
        return None if emulator.troubles else emulator.noise_variance / band

    def gains(self, times: ArrayLike) -> NDArray:
        """The profile may change at any time, so `delays` are kept to go with the last of these."""
        with self._lock:
            self.delays = self._emulator.delays
            return self._emulator.gains(times)


class channel_emulator(Split):
    """A Watterson HF channel with interferers and station faults.

    `sample_rate`, `profile` and the `options` are those of `turboeq.ChannelEmulator`.
    `troubles` may also be text, as for ``turboeq channel --trouble``, or a list that holds text.
    When the input ends, the output goes on to the end of the last echo. Tags stay on their samples.

    With no `seed`, the emulators of a flowgraph fade apart and hear the same interferers. The first
    that is made takes the seed 0, and the results repeat from run to run.
    """

    def __init__(
        self,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        profile: ProfileLike = "awgn",
        *,
        troubles: Troubles = (),
        seed: Seed | None = None,
        **options: Any,
    ) -> None:
        if seed is None and options.get("interferer_seed") is None:
            options["interferer_seed"] = 0
        seed = _free_seed() if seed is None else check_seed(seed)
        emulator = ChannelEmulator(
            sample_rate, profile, troubles=parse_troubles(troubles), seed=seed, **options
        )
        worker = _Emulating(emulator, seed)
        super().__init__(Intake(worker, sample_type(emulator.audio)), worker)
        self._emulating = worker

    @live_setter
    def set_snr_db(self, snr_db: float | None) -> None:
        """Change `snr_db` while the graph runs. None means no noise."""
        self._emulating.change("snr_db", snr_db)

    @live_setter
    def set_profile(self, profile: ProfileLike) -> None:
        """Change the `profile` while the graph runs."""
        self._emulating.change("profile", profile)

    @live_setter
    def set_troubles(self, troubles: Troubles) -> None:
        """Replace all `troubles` while the graph runs. Their times count from its start."""
        self._emulating.change("troubles", parse_troubles(troubles))
