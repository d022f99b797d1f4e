# SPDX-License-Identifier: GPL-3.0-or-later
"""No argument may crash a kernel. tools/sanitize makes these tests see stray reads as well."""

import os

import numpy as np
import pytest

from hardening.kernel_calls import KERNELS, kernel, record_calls
from hardening.odd_arrays import layouts, odd_arguments, pick

pytestmark = pytest.mark.filterwarnings("ignore")

ROUNDS = int(os.environ.get("TURBOEQ_ODD_ROUNDS", "60"))
REFUSALS = (TypeError, ValueError, MemoryError)
# These take a count of iterations, and would duly run that many.
PATIENT = ("ParityChecks.decode", "SweepOptions.__init__")


@pytest.fixture(scope="module")
def calls():
    return record_calls()


def arrays_in(values):
    values = values if isinstance(values, tuple | list) else [values]
    return [each for each in values if isinstance(each, np.ndarray | float)]


def use_object(rng, calls, made):
    """Put an object that was built from odd arguments into a sound call."""
    uses = [
        (name, [made if type(each) is type(made) else each for each in arguments])
        for name, recorded in calls.items()
        for arguments in recorded
        if type(made) in map(type, arguments)
    ]
    for _ in range(5):
        name, arguments = pick(rng, uses)
        attempt(name, arguments)


def attempt(name, arguments):
    try:
        return kernel(name)(*arguments)
    except REFUSALS:
        return None


@pytest.mark.parametrize("name", KERNELS)
def test_the_layout_in_memory_makes_no_difference(calls, name):
    assert calls[name], f"nothing in kernel_calls.py reaches {name}; add a use of it there"
    arguments = calls[name][-1]
    expected = arrays_in(kernel(name)(*arguments))
    for place, argument in enumerate(arguments):
        for array in layouts(argument) if isinstance(argument, np.ndarray) else ():
            results = kernel(name)(*arguments[:place], array, *arguments[place + 1 :])
            np.testing.assert_equal(arrays_in(results), expected)


@pytest.mark.parametrize("name", KERNELS)
def test_odd_arguments_are_taken_or_refused_and_left_as_they_were(calls, name, instruction_set):
    rng = np.random.default_rng(list(f"{name} {instruction_set}".encode()))
    taken = 0
    for _ in range(ROUNDS):
        arguments = odd_arguments(rng, pick(rng, calls[name]), huge=name not in PATIENT)
        before = [np.asarray(each).tobytes() for each in arrays_in(arguments)]
        result = attempt(name, arguments)
        assert [np.asarray(each).tobytes() for each in arrays_in(arguments)] == before
        if result is not None and name.endswith("__init__"):
            use_object(rng, calls, result)
        taken += result is not None
    assert taken, "every call was refused, so the kernel itself was never tried"
