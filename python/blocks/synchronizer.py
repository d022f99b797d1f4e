# SPDX-License-Identifier: GPL-3.0-or-later
"""The block at which the message loop begins and ends."""

from dataclasses import replace
from typing import Any

import numpy as np

from turboeq.streaming.listening import Target
from turboeq.streaming.reordering import PendingFrame
from turboeq.support.errors import InputError, check_integer, check_number
from turboeq.support.files import PathLike
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import Pass

from .base import DEFAULT_SAMPLE_RATE
from .listening_worker import DEFAULT_BACKLOG_SECONDS
from .pdus import Pdu
from .receiver_base import ReceiveWorker, ReceivingBlock
from .records import Loop, Record, find

# If this many frames are lost before the first comes back, the loop is taken to be open.
_UNANSWERED_FRAMES = 4
_WIRING = "frames -> equalizer -> demapper -> decoder, priors -> equalizer, decoded -> this block"


class _LoopWorker(ReceiveWorker):
    def __init__(self, *arguments: Any, max_frames: int, timeout: float, **options: Any) -> None:
        self._max_frames = check_integer(max_frames, "the number of frames in flight", 1, 256)
        self._timeout = check_number(timeout, "the timeout in seconds", 0.01, 3600)
        super().__init__(
            "synchronizer", *arguments, inputs=["decoded"], outputs=["frames"], **options
        )
        self._loop = Loop(self.wake)
        self._out: list[PendingFrame] = []
        self._any_returned = False

    def start(self) -> bool:
        self._loop.touch()
        return super().start()

    def stop(self) -> bool:
        super().stop()
        if self.ran_to_end and not self._any_returned:
            self.end_senders()
        return True

    def has_room(self) -> bool:
        return len(self.reorder.pending) < self._max_frames

    def submit(self, pending: PendingFrame) -> None:
        if not self.is_connected("frames"):
            raise InputError(f"its port frames is not connected. The loop is: {_WIRING}")
        job, observations = pending.job, pending.job.frame.observations
        self._loop.admit(pending)
        self._out.append(pending)
        keys = {
            "record": self._loop.keep(Record(self._loop, pending, "samples", Pass(job.frame))),
            "frame": pending.number,
            "iteration": 0,
            "time": job.start,
            "waveform": job.lock.transmission.waveform,
            "mode": job.lock.transmission.mode,
            "branches": len(observations),
        }
        self.publish("frames", keys, np.concatenate([seen.samples for seen in observations]))

    def on_decoded(self, pdu: Pdu) -> None:
        record = find(pdu, "bits")
        if record.loop is not self._loop:
            raise InputError("its frame comes from another synchronizer")
        decoding = record.state.decoding
        assert decoding is not None
        bits = pdu.values(np.uint8, decoding.bits.size).reshape(decoding.bits.shape)
        if bits.max(initial=0) > 1:
            raise InputError("its bits must be 0 or 1")
        record.pending.last = replace(record.state, decoding=replace(decoding, bits=bits))
        self._any_returned = True
        self._loop.touch()

    def step(self) -> bool | None:
        if self._out and self._loop.idle_seconds > self._timeout and not self.serve_inputs():
            self._give_up()
        for pending in [pending for pending in self._out if pending.is_over]:
            self._out.remove(pending)
            self._loop.release(pending)
            if pending.last is None:
                self.faults.report("lost_frames", f"frame {pending.number} was lost in the loop")
        return super().step()

    def _give_up(self) -> None:
        for pending in self._out:
            pending.lost = pending.last is None
        if not self._any_returned and self._out[-1].number + 1 >= _UNANSWERED_FRAMES:
            raise InputError(f"no frame has come back. The loop is: {_WIRING}")


class synchronizer(ReceivingBlock):
    """The burst synchronizer and deframer: a `receiver` whose turbo loop is in other blocks.

    It publishes each frame on ``frames`` and takes it back on ``decoded``. Its other ports are
    those of `receiver`.

    Args:
        link, sample_rate, audio, centre, max_offset, branches: As for `receiver`.
        live, max_backlog, record, verbose, known_channel: As for `receiver`.
        max_frames: The most that are in the loop at once.
        timeout: They count as lost when nothing has moved in the loop for this many seconds.
    """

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
        max_frames: int = 4,
        timeout: float = 5.0,
    ) -> None:
        worker = _LoopWorker(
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
            max_frames=max_frames,
            timeout=timeout,
        )
        super().__init__(worker)
