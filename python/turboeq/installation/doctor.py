# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs every check of the installation, and prints each finding with its cure."""

import platform
import sys
from collections.abc import Iterator

from ..support.terminal import printable
from .findings import Finding
from .gnuradio_checks import check_gnuradio
from .library_checks import check_library
from .places import own_environment
from .probes import Python


def examine() -> Iterator[Finding]:
    python = Python(sys.executable, own_environment())
    yield Finding("ok", "Python", f"{platform.python_version()}, {python.path}")
    library = list(check_library(python))
    yield from library
    yield from check_gnuradio(python, library_works=all(each.verdict == "ok" for each in library))


def report() -> int:
    """Print the findings. The exit status is 1 if any is a fault."""
    faults = 0
    for finding in examine():
        print(f"{finding.verdict:6}{finding.subject:15}{printable(finding.text)}", flush=True)
        if finding.cure:
            print(f"{'':21}cure: {printable(finding.cure)}", flush=True)
        faults += finding.verdict == "FAULT"
    print({0: "No faults.", 1: "1 fault."}.get(faults, f"{faults} faults."))
    return 1 if faults else 0
