# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream input whose end a block can act on.

GNU Radio tells a block that its input has ended only by stopping it, when it can no longer
publish. So a block of ours that holds samples back is two: an intake that queues the stream, and
a worker that has no stream input and therefore ends when it chooses.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from turboeq.streaming.backlog import Backlog, Piece

from .base import WORK_DONE, StreamBlock, expose_ports, keep_buffer_size
from .faults import Counting

# No wait or run of work is longer than this, so that the scheduler can always stop a block.
_SLICE_SECONDS = 0.05


class Intake(StreamBlock):
    """Queues its inputs in pieces with a column for each."""

    def __init__(self, worker: "Worker", kind: type[np.generic], branches: int = 1) -> None:
        super().__init__("intake", in_sig=[kind] * branches, faults=worker.faults)
        self.closing = False
        self.input_buffers: list[Any] = []
        self._worker, self._backlog = worker, worker.backlog

    def queue(self, samples: NDArray, first: int, tags: Sequence[Any]) -> None:
        """Put samples into the backlog. `first` is their index, and `tags` are in order."""
        self._backlog.put(Piece(samples, marks=[(tag.offset - first, tag) for tag in tags]))

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        if self.closing or self._backlog.abandoned:
            return WORK_DONE
        if self._backlog.wait_for_room(_SLICE_SECONDS):
            count = min(map(len, inputs))
            samples = np.stack([stream[:count] for stream in inputs]).T
            tags = sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset)
            self.queue(samples, self.nitems_read(0), tags)
            self.consume_each(count)
            self._worker.wake()
        return 0

    def start(self) -> bool:
        self.closing = self._backlog.ended = self._backlog.abandoned = False
        return super().start()

    def stop(self) -> bool:
        super().stop()
        for input_buffer in self.input_buffers:
            keep_buffer_size(input_buffer)
        self._backlog.ended = self.ran_to_end
        self._worker.wake()
        return True


class Worker(StreamBlock):
    """Takes from the backlog that an `Intake` fills."""

    def __init__(self, name: str, backlog: Backlog, out_sig: Any, **ports: Any) -> None:
        super().__init__(name, out_sig=out_sig, **ports)
        self.backlog = backlog

    def stop(self) -> bool:
        super().stop()
        if self.ran_to_end:
            self.backlog.abandon()
        return True


class MessageWorker(Worker):
    """A worker that only publishes. Its output stream is there to have the scheduler call it."""

    def __init__(self, name: str, backlog: Backlog, **ports: Any) -> None:
        super().__init__(name, backlog, [np.uint8], **ports)

    def step(self) -> bool | None:
        """Do a little work. False if there is none for now, and None if there never will be."""
        raise NotImplementedError

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        deadline = time.monotonic() + _SLICE_SECONDS
        while progress := self.step():
            if time.monotonic() > deadline:
                return 1
        return WORK_DONE if progress is None else 0


class Split(gr.hier_block2, Counting):
    """An intake and its worker as one block, with the worker's ports.

    `input_buffer` items can arrive while Python is busy, without holding the source up.
    """

    def __init__(self, intake: Intake, worker: Worker, *, input_buffer: int = 0) -> None:
        sizes = [kind.itemsize for kind in intake.in_sig()]
        streams = 0 if isinstance(worker, MessageWorker) else 1
        super().__init__(
            worker.name(),
            gr.io_signature(len(sizes), len(sizes), sizes[0]),
            gr.io_signature(streams, streams, sizes[0] * streams),
        )
        self.faults, self._intake, self._worker = worker.faults, intake, worker
        for branch, size in enumerate(sizes):
            buffers = [stream_buffer(size, input_buffer)] if input_buffer else []
            intake.input_buffers += buffers
            self.connect((self, branch), *buffers, (intake, branch))
        self.connect(worker, self if streams else blocks.null_sink(gr.sizeof_char))
        expose_ports(self, worker, inputs=worker.message_inputs, outputs=worker.message_outputs)


def stream_buffer(item_size: int, items: int) -> Any:
    """Pass it to `keep_buffer_size` whenever the graph stops."""
    block = blocks.copy(item_size)
    block.set_min_output_buffer(0, items)
    return block


def sample_type(audio: bool) -> type[np.generic]:
    return np.float32 if audio else np.complex64
