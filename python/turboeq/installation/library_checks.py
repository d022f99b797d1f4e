# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the library: the packages it needs, its kernels, and a loopback."""

import importlib.machinery
import shlex
import sys
from collections.abc import Iterator

from .findings import Finding
from .places import PACKAGE
from .probes import Answer, Python

# Each package, with a module of it whose import loads its compiled parts.
DEPENDENCIES = {
    "numpy": "numpy",
    "scipy": "scipy.linalg",
    "matplotlib": "matplotlib.path",
    "soundfile": "soundfile",
    "rich": "rich",
    "threadpoolctl": "threadpoolctl",
    "cloudpickle": "cloudpickle",
}
REINSTALL = "build and install gr-turboeq again (in a checkout, run tools/setup)"

_NUMPY_MISMATCH_SIGNS = (
    "_ARRAY_API",
    "compiled using NumPy",
    "numpy.dtype size changed",
    "multiarray failed to import",
    "compiled against API version",
    "compiled against ABI version",
)
_LOOPBACK = """
import numpy, turboeq
from turboeq.support import simd
sent = bytes(range(100))
samples = turboeq.transmit(sent, sample_rate=9600, audio=True)
messages = turboeq.receive(numpy.pad(samples, 4800), 9600, audio=True, symbol_rate=2400)
assert [message.data for message in messages] == [sent], "the message did not come back"
print(f"turboeq {turboeq.__version__} passes a loopback on {simd.instruction_set()}")
"""


def check_library(python: Python) -> Iterator[Finding]:
    findings = [_check_dependency(python, *names) for names in DEPENDENCIES.items()]
    findings.append(_check_kernel_file())
    yield from findings
    if all(finding.verdict == "ok" for finding in findings):
        yield _check_loopback(python)


def is_numpy_mismatch(answer: Answer) -> bool:
    return any(sign in answer.errors for sign in _NUMPY_MISMATCH_SIGNS)


def numpy_mismatch(python: Python, subject: str) -> Finding:
    return Finding(
        "FAULT",
        subject,
        f"numpy mismatch: it was built for another numpy than {python.version('numpy').text} "
        f"in {python.place('numpy').text}",
        f"uncover the system's numpy: {_pip(python)} uninstall numpy",
    )


def _pip(python: Python) -> str:
    return f"{shlex.quote(python.path)} -m pip"


def _check_dependency(python: Python, package: str, module: str) -> Finding:
    answer = python.version(module)
    if answer.ok:
        return Finding("ok", package, answer.text)
    if is_numpy_mismatch(answer):
        return numpy_mismatch(python, package)
    if "sndfile" in answer.text:
        return Finding("FAULT", package, answer.text, "sudo apt install libsndfile1")
    if "No module named 'numpy'" in answer.text and package != "numpy":
        return Finding("note", package, "cannot be tried without numpy")
    # Where it can be seen, the distribution's package is sure to suit GNU Radio's numpy.
    if "/usr/lib/python3/dist-packages" in sys.path:
        return Finding("FAULT", package, answer.text, f"sudo apt install python3-{package}")
    return Finding("FAULT", package, answer.text, f"{_pip(python)} install {package}")


def _check_kernel_file() -> Finding:
    built = sorted(path.name for path in PACKAGE.glob("_kernels*.so"))
    usable = [f"_kernels{suffix}" for suffix in importlib.machinery.EXTENSION_SUFFIXES]
    if not built:
        return Finding("FAULT", "kernels", f"none have been built in {PACKAGE}", REINSTALL)
    if not set(built) & set(usable):
        return Finding(
            "FAULT",
            "kernels",
            f"wrong Python: this one needs {usable[0]}, and there is only {', '.join(built)}",
            f"use the Python that they were built for, or {REINSTALL}",
        )
    return Finding("ok", "kernels", str(PACKAGE.resolve()))


def _check_loopback(python: Python) -> Finding:
    answer = python.ask(_LOOPBACK)
    if answer.ok:
        return Finding("ok", "library", answer.text)
    cure = "sudo apt install libhwy-dev" if "libhwy" in answer.text else REINSTALL
    return Finding("FAULT", "library", answer.text, cure)
