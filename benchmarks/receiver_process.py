# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the receiver of another installation, such as a release, in a process that stays."""

import hashlib
import pickle
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from other_process import OtherProcess

import turboeq


class Reception(NamedTuple):
    data: bytes
    """The octets of all messages, one after another."""
    account: str
    cpu_seconds: float


class LocalReceiver:
    """This installation's receiver, told nothing about the signal."""

    def __init__(self) -> None:
        files = sorted(Path(turboeq.__file__).parent.rglob("*.py"))
        files.append(Path(turboeq._kernels.__file__))
        #: Changes whenever the installation does.
        self.digest = hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:12]

    def receive(self, audio: np.ndarray, rate: float) -> Reception:
        start = time.process_time()
        messages = turboeq.receive(audio, rate, branches=audio.size // len(audio))
        spent = time.process_time() - start
        accounts = [
            f"{'+'.join(f'{burst.waveform} {burst.mode}' for burst in message.bursts)}: "
            f"{len(message.data)} octets, {len(message.report.missing)} gaps, "
            f"{message.report.fault or 'no fault'}"
            for message in messages
        ]
        data = b"".join(message.data for message in messages)
        return Reception(data, " | ".join(accounts) or "no transmission", spent)


class OtherReceiver(OtherProcess):
    """A `LocalReceiver` of the installation that `python` belongs to."""

    def __init__(self, python: str) -> None:
        super().__init__(python, __file__)
        self.digest = self.answer()

    def receive(self, audio: np.ndarray, rate: float) -> Reception:
        # Plain values only: the two sides may have different versions of numpy.
        return Reception(*self.ask((audio.astype("<f4").tobytes(), audio.shape, rate)))


def _send(values: object, pipe) -> None:
    pickle.dump(values, pipe)
    pipe.flush()


def _serve() -> None:
    receiver = LocalReceiver()
    _send(receiver.digest, sys.stdout.buffer)
    while sys.stdin.buffer.peek(1):
        samples, shape, rate = pickle.load(sys.stdin.buffer)
        audio = np.frombuffer(samples, "<f4").reshape(shape)
        _send(tuple(receiver.receive(audio, rate)), sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
