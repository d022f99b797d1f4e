# SPDX-License-Identifier: GPL-3.0-or-later
"""Questions put to a separate interpreter, since a broken import can take its process along."""

import signal
import subprocess
import tempfile
from dataclasses import dataclass

_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Answer:
    ok: bool
    text: str  # The last line printed, or the last line of the error.
    errors: str = ""


@dataclass(frozen=True)
class Python:
    path: str
    environment: dict[str, str]

    def ask(self, code: str) -> Answer:
        """Run the code in an empty folder, where no stray file can pose as a module."""
        try:
            with tempfile.TemporaryDirectory() as folder:
                done = subprocess.run(
                    [self.path, "-c", code],
                    cwd=folder,
                    env=self.environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    errors="replace",
                    timeout=_PATIENCE_SECONDS,
                )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Answer(False, getattr(error, "strerror", None) or "no answer in time")
        if done.returncode < 0:
            return Answer(False, f"crashed: {signal.strsignal(-done.returncode)}", done.stderr)
        ok = done.returncode == 0
        lines = (done.stdout if ok else done.stderr).strip().splitlines()
        return Answer(ok, lines[-1] if lines else "", done.stderr)

    def version(self, module: str) -> Answer:
        """Import a module, and give the version of the package that it is part of."""
        package = module.partition(".")[0]
        return self.ask(f"import {module}; print(getattr({package}, '__version__', 'present'))")

    def place(self, module: str) -> Answer:
        """The true folder of a package, found without importing it."""
        return self.ask(
            "import importlib.util, pathlib; "
            f"print(pathlib.Path(importlib.util.find_spec({module!r}).origin).resolve().parent)"
        )
