# SPDX-License-Identifier: GPL-3.0-or-later
"""The operation counts, against the algorithms run on numbers that count what is done to them."""

import numpy as np
import pytest

from turboeq import IdealLink, InputError, TurboSettings, count_operations
from turboeq.analysis import filter_cost
from turboeq.analysis.filter_cost import Window


class Counted:
    """A real or complex number. Exact zeros are plain 0, and cost nothing."""

    operations = 0

    def __init__(self, value):
        self.value = value
        self.parts = 2 if isinstance(value, complex) else 1

    def result(self, value, cost):
        Counted.operations += cost
        return Counted(value)

    def __add__(self, other):
        return (
            self.result(self.value + other.value, min(self.parts, other.parts)) if other else self
        )

    def __mul__(self, other):
        if not other:
            return 0
        return self.result(self.value * other.value, (1, 2, 0, 6)[self.parts * other.parts - 1])

    def __truediv__(self, other):
        return self.result(self.value / other.value, self.parts)

    def __neg__(self):
        return Counted(-self.value)

    def conjugate(self):
        return Counted(self.value.conjugate())

    def power(self):
        return self.result(abs(self.value) ** 2, 2 * self.parts - 1)

    def root(self):
        return self.result(self.value**0.5, 1)

    __radd__, __rmul__ = __add__, __mul__


def counted(array):
    def wrap(value):
        return Counted(complex(value) if value.imag else float(value.real)) if value else 0

    return np.frompyfunc(wrap, 1, 1)(array)


def plain(array):
    return np.frompyfunc(lambda x: x.value if x else 0, 1, 1)(array).astype(complex)


def solve_lower(factor, vector):
    vector = vector.copy()
    for row in range(len(vector)):
        if vector[row]:
            vector[row] = vector[row] / factor[row, row]
            vector[row + 1 :] += -(factor[row + 1 :, row] * vector[row])
    return vector


def slide(factor, column, corner):
    """The paper's Algorithm 2, given the covariance's new column."""
    size, border = len(factor), solve_lower(factor, column)
    grown = np.zeros((size + 1, size + 1), object)
    grown[:size, :size], grown[size, :size] = factor, border.conj()
    grown[size, size] = (corner + -sum(x.power() for x in border if x)).root()
    rest, vector = grown[1:, 1:], grown[1:, 0]
    for index in range(size):
        radius = (rest[index, index].power() + vector[index].power()).root()
        cosine, sine = rest[index, index] / radius, vector[index].conjugate() / radius
        old, tail = rest[index + 1 :, index].copy(), vector[index + 1 :].copy()
        rest[index, index], rest[index + 1 :, index] = radius, old * cosine + tail * sine
        vector[index + 1 :] = tail * cosine + -(old * sine.conjugate())
    return rest


@pytest.mark.parametrize("length", [5, 12])
def test_the_count_of_cholesky_updates_is_that_of_a_working_implementation(length):
    window, rng = Window.of_paper(length), np.random.default_rng(1)
    size = window.size
    matrix = np.zeros((size + 1, size + length), complex)
    for row in range(size + 1):
        matrix[row, row : row + length] = rng.standard_normal((length, 2)) @ [1, 1j]
    covariance = matrix @ matrix.conj().T + np.eye(size + 1)
    taps, variances = matrix[1:, window.past + length], counted(np.ones(size + length))
    factor = counted(np.linalg.cholesky(covariance[:size, :size]))

    Counted.operations = 0
    column = counted(matrix) @ (counted(matrix[-1].conj()) * variances)
    factor = slide(factor, column[:-1], Counted(column[-1].value.real + 1))
    forward = solve_lower(factor, counted(taps))
    strength = sum(x.power() for x in forward if x)
    weights = solve_lower(factor.conj().T[::-1, ::-1], forward[::-1])[::-1]

    expected = np.linalg.solve(covariance[1:, 1:], taps)
    np.testing.assert_allclose(plain(weights), expected, atol=1e-9)
    assert strength.value == pytest.approx(np.vdot(taps, expected).real)
    formula = filter_cost.cholesky_update(window, False, 10**9)
    assert formula == pytest.approx(Counted.operations, rel=0.05)


@pytest.mark.parametrize(
    ("method", "power", "factor"),
    [("cholesky", 2, 90), ("inverse", 2, 124), ("full-inverse", 2, 196), ("fresh", 3, 28 / 3)],
)
def test_long_channels_cost_what_the_leading_terms_say(method, power, factor):
    cost = filter_cost.METHODS[method](Window.of_paper(2000), False, 10**12)
    assert cost == pytest.approx(factor * 2000**power, rel=0.01)


def test_each_part_follows_its_own_setting():
    link = IdealLink(modulation="16qam", code="ldpc-3-6", info_bits=96)
    once = count_operations(link, ldpc_iterations=1)
    often = count_operations(
        link, TurboSettings(self_iterations=[0, 2], ldpc_iterations=7), iteration=1
    )
    assert often.equalizer == 3 * once.equalizer
    assert often.decoder == pytest.approx(7 * once.decoder)
    assert once.demapper < often.demapper < 3 * once.demapper
    trellises = [
        count_operations(IdealLink(modulation=m), TurboSettings(equalizer="map"))
        for m in ("bpsk", "qpsk")
    ]
    assert trellises[1].equalizer == 2**5 * trellises[0].equalizer
    with pytest.raises(InputError, match="no receiver"):
        count_operations(link, TurboSettings(equalizer="mfb"))
