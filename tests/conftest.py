# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures that all tests share."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from turboeq.support import simd

# The tests already run on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside signals, matrices and curves, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the outside reference material in ../shared")
    return folder


@pytest.fixture(params=simd.instruction_sets())
def instruction_set(request):
    """Runs the test once on each instruction set that this machine has."""
    with simd.use_instruction_set(request.param):
        yield request.param
