# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a program, and turns its faults into one line and an exit status."""

import argparse
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from turboeq.support.errors import InputError
from turboeq.support.terminal import EXIT_INTERRUPTED, EXIT_UNUSABLE, report


def run_program(
    parser: argparse.ArgumentParser,
    run: Callable[[argparse.Namespace], int],
    argv: Sequence[str] | None,
) -> int:
    try:
        return run(parser.parse_args(argv))
    except (InputError, OSError) as error:
        report(str(error))
        return EXIT_UNUSABLE
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED


def report_counts(counts: Mapping[str, int]) -> None:
    if counts:
        report(", ".join(f"{kind.replace('_', ' ')}: {count}" for kind, count in counts.items()))


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Answer Ctrl-C and ``kill`` with `action`, so that a radio is always stopped properly."""
    earlier = {
        number: signal.signal(number, lambda *_: action())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def run_interruptibly(graph: Any) -> None:
    """Run a flowgraph to its end. After Ctrl-C, raise KeyboardInterrupt once it has stopped."""
    interrupted = threading.Event()

    def stop() -> None:
        interrupted.set()
        graph.stop()

    with on_interrupt(stop):
        graph.start()
        if interrupted.is_set():
            graph.stop()
        graph.wait()
    if interrupted.is_set():
        raise KeyboardInterrupt
