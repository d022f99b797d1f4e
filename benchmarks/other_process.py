# SPDX-License-Identifier: GPL-3.0-or-later
"""Talks to a script that runs in another Python, which may hold another release."""

import pickle
import subprocess
from typing import Any


class OtherProcess:
    """Requests and answers are pickles, on the script's standard input and output."""

    def __init__(self, python: str, script: str) -> None:
        self._python = python
        try:
            self._process = subprocess.Popen(
                [python, script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        except OSError as error:
            raise SystemExit(f"cannot run {python}: {error.strerror}") from None

    def ask(self, request: object) -> Any:
        assert self._process.stdin
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        except BrokenPipeError:
            raise self._stopped() from None
        return self.answer()

    def answer(self) -> Any:
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except EOFError:
            raise self._stopped() from None

    def close(self) -> None:
        self._process.communicate()

    def _stopped(self) -> SystemExit:
        return SystemExit(f"{self._python} could not run turboeq")
