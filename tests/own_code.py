# SPDX-License-Identifier: GPL-3.0-or-later
"""The two examples of extending the library, and a registry that a test leaves as it was."""

import runpy
from contextlib import contextmanager
from pathlib import Path

from turboeq.waveforms.registry import registered, set_registered

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
TOY = EXAMPLES / "toy_waveform.py"


def numpy_equalizer():
    return runpy.run_path(str(EXAMPLES / "numpy_equalizer.py"))["dfe_ic_ep"]


@contextmanager
def own_registry():
    before = registered()
    try:
        yield
    finally:
        set_registered(before)


@contextmanager
def toy_waveform():
    with own_registry():
        yield runpy.run_path(str(TOY))["Toy"]
