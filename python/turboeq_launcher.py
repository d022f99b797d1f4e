# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the ``turboeq`` command. It lies outside the package, so as to run when that is broken."""

import importlib
import importlib.util
import sys


def main() -> int:
    if sys.argv[1:] == ["doctor"]:
        return _run_doctor()
    try:
        from turboeq.cli.main import main as run_command
    except Exception as error:  # Mismatched binary packages raise errors of every kind.
        return _cannot_start(error)
    try:
        return run_command()
    except ImportError as error:
        return _cannot_start(error)


def _run_doctor() -> int:
    """Reach the doctor without running the package's ``__init__``, which loads the kernels."""
    spec = importlib.util.find_spec("turboeq")
    if spec is None:
        print("turboeq: its Python package is missing; install it again", file=sys.stderr)
        return 2
    sys.modules["turboeq"] = importlib.util.module_from_spec(spec)
    return importlib.import_module("turboeq.installation.doctor").report()


def _cannot_start(error: Exception) -> int:
    cause = str(error).strip().partition("\n")[0]
    print(f"turboeq: cannot start ({cause}); for the cure, run: turboeq doctor", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
