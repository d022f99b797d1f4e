# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the arguments of a sound call into odd ones."""

import numpy as np

EXTREMES = (np.nan, np.inf, -np.inf, 3e38, -3e38, 1e19, 1e-42, 0.0, -1.0, 1.0, 2.0**31, 255.0)
DTYPES = ("?", "i1", "u1", "i8", "u8", "f2", "f4", "f8", "g", "c8", "c16", "O", "U3", "m8[s]")
NOT_ARRAYS = (None, "text", b"octets", [], [[1, 2], [3]], {}, object(), 1, 1.5, 1j, [10**400])


def pick(rng, options):
    return options[rng.integers(len(options))]


def layouts(array):
    """The same values, laid out in memory in other ways."""
    yield np.repeat(array[..., None], 3, axis=-1)[..., 1]
    yield np.flip(np.flip(array).copy())
    yield array.copy(order="F")
    yield array.astype(array.dtype.newbyteorder())
    # Read-only, and not aligned.
    yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    yield array.astype(np.promote_types(array.dtype, np.float64))


def odd_values(rng, array):
    values = array.astype(np.promote_types(array.dtype, np.float64))
    extreme, share = pick(rng, EXTREMES), pick(rng, (0, 0.2, 1))
    if share == 1 and rng.integers(2):
        values *= extreme
    elif values.size:
        values[rng.random(values.shape) < share] = extreme
        values.flat[rng.integers(values.size)] = extreme
    return values.astype(pick(rng, (array.dtype, values.dtype)))


def odd_shape(rng, array):
    shape = list(array.shape) or [1]
    axis = rng.integers(len(shape))
    size = shape[axis]
    resized = [*shape[:axis], pick(rng, (0, 1, 2, abs(size - 1), size + 1)), *shape[axis + 1 :]]
    shapes = (resized, resized, resized, [], [array.size], [1, *shape], [*shape, 1], shape[::-1])
    return np.resize(array, pick(rng, shapes))


def odd_array(rng, array):
    kind = rng.integers(10)
    if kind < 4:
        return odd_values(rng, array)
    if kind < 7:
        return odd_shape(rng, array)
    if kind == 7:
        return array.astype(pick(rng, DTYPES))
    if kind == 8:
        return np.broadcast_to(array.ravel()[:1].sum(), array.shape)
    return pick(rng, NOT_ARRAYS)


def odd_number(rng, number, huge):
    if isinstance(number, bool):
        return not number
    if isinstance(number, float):
        return pick(rng, EXTREMES)
    large = (2**31, 2**32 - 1, 2**63 - 1, 2**63, 2**64 - 1) if huge else ()
    return pick(rng, (-1, 0, 1, 2, 3, 17, number - 1, number + 1, 2 * number, *large))


def resized_together(rng, arguments):
    """Change one length in all arrays and numbers alike, so that shape checks may still pass."""
    arrays = [each for each in arguments if isinstance(each, np.ndarray)]
    length = pick(rng, [size for array in arrays for size in array.shape if size] or [1])
    change = pick(rng, (-length, 1 - length, 2 - length, -1, 1, 7, 16))

    def new(size):
        multiple = round(size / length)
        is_related = 1 <= multiple <= 8 and abs(size - multiple * length) <= length / 3
        return max(size + multiple * change, 0) if is_related else size

    def resized(each):
        if isinstance(each, np.ndarray):
            return np.resize(each, [new(size) for size in each.shape])
        return new(each) if type(each) is int and each == length else each

    return list(map(resized, arguments))


def odd_arguments(rng, arguments, huge=True):
    """The arguments, with some of the arrays and numbers among them made odd."""
    changed = resized_together(rng, arguments) if rng.integers(3) == 0 else list(arguments)
    places = [i for i, each in enumerate(changed) if isinstance(each, np.ndarray | int | float)]
    with np.errstate(all="ignore"):
        for place in rng.permutation(places)[: pick(rng, (0, 1, 1, 1, 1, 2, 3))]:
            each = changed[place]
            is_array = isinstance(each, np.ndarray)
            changed[place] = odd_array(rng, each) if is_array else odd_number(rng, each, huge)
    return changed
