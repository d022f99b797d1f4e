# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the user what went wrong in a running block, and counting it."""

import functools
import logging
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar, cast

from turboeq.support.errors import InputError
from turboeq.support.terminal import printable

# With no handler set up, Python writes these records to standard error.
_log = logging.getLogger("gnuradio.turboeq")
_ALWAYS_REPORTED = 10

Setter = TypeVar("Setter", bound=Callable[..., None])


class Faults:
    """After ten of one kind, only the 16th, the 32nd and so on are logged. All are counted."""

    def __init__(self, block_name: str) -> None:
        self.counts: Counter[str] = Counter()
        self.name = block_name
        self._reports: Counter[str] = Counter()

    def report(self, kind: str, text: str, *, count: int = 1, trace: bool = False) -> None:
        self.counts[kind] += count
        self._reports[kind] += 1
        number = self._reports[kind]
        if number <= _ALWAYS_REPORTED or number.bit_count() == 1:
            tally = f" ({kind}: {self.counts[kind]} so far)" if number >= _ALWAYS_REPORTED else ""
            level = logging.ERROR if kind == "errors" else logging.WARNING
            _log.log(level, "turboeq %s: %s%s", self.name, printable(text), tally, exc_info=trace)

    def error(self, consequence: str, error: Exception) -> None:
        """Call it while handling `error`. Only an unforeseen one is worth a traceback."""
        self.report("errors", f"{consequence}: {error}", trace=not isinstance(error, InputError))


class Counting:
    """What every block has."""

    faults: Faults

    def counts(self) -> Counter[str]:
        """How often each kind of fault has happened: empty if all is well."""
        return self.faults.counts.copy()


def live_setter(setter: Setter) -> Setter:
    """Report a bad value and keep the old one, since PyQt aborts if a slider's callback raises."""

    @functools.wraps(setter)
    def guarded(block: Counting, *values: Any, **options: Any) -> None:
        try:
            setter(block, *values, **options)
        except InputError as error:
            block.faults.report("refused_settings", f"the setting stays as it was: {error}")

    return cast(Setter, guarded)
