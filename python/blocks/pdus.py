# SPDX-License-Identifier: GPL-3.0-or-later
"""Between numpy and GNU Radio's (dictionary, uniform vector) pairs."""

import numbers
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from turboeq.support.errors import InputError

Pmt = Any

# Vectors go through their serialized form, which is ten times faster than through lists.
_VECTOR_HEADER = struct.Struct(">BBIBx")
_UNIFORM_VECTOR = 0x0A
_ELEMENT_TYPES = [
    np.dtype(code)
    for code in ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", "c8", "c16"]
]
_MAX_KEYS = 1000
_KINDS = {"u": "ui", "i": "ui", "f": "f", "c": "c"}
_WIDER_KINDS = _KINDS | {"f": "uif", "c": "uifc"}


def to_vector(values: NDArray) -> Pmt:
    header = _VECTOR_HEADER.pack(
        _UNIFORM_VECTOR, _ELEMENT_TYPES.index(values.dtype), values.size, 1
    )
    return pmt.deserialize_str(header + values.astype(values.dtype.newbyteorder(">")).tobytes())


def from_vector(vector: Pmt) -> NDArray:
    octets = pmt.serialize_str(vector)
    kind = _ELEMENT_TYPES[octets[1]]
    return np.frombuffer(octets, kind.newbyteorder(">"), offset=_VECTOR_HEADER.size).astype(kind)


def to_value(value: object) -> Pmt:
    """A plain value, an array, or a list or dictionary of them as a PMT. A PMT stays as it is."""
    if isinstance(value, pmt.pmt_base):
        return value
    if isinstance(value, np.ndarray):
        return to_vector(value)
    if isinstance(value, bool | np.bool_):
        return pmt.from_bool(bool(value))
    if isinstance(value, numbers.Integral):
        return pmt.from_long(int(value))
    if isinstance(value, numbers.Real):
        return pmt.from_double(float(value))
    if isinstance(value, Mapping):
        return _to_dictionary(value)
    if isinstance(value, tuple | list):
        vector = pmt.make_vector(len(value), pmt.PMT_NIL)
        for place, item in enumerate(value):
            pmt.vector_set(vector, place, to_value(item))
        return vector
    return pmt.intern(str(value))


def make_pdu(keys: Mapping[str, object], values: NDArray | bytes = b"") -> Pmt:
    """Keys whose value is None are left out."""
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else values
    return pmt.cons(_to_dictionary(keys), to_vector(array))


def _to_dictionary(keys: Mapping[str, object]) -> Pmt:
    dictionary = pmt.make_dict()
    for key, value in keys.items():
        if value is not None:
            dictionary = pmt.dict_add(dictionary, pmt.intern(key), to_value(value))
    return dictionary


def to_time(seconds: int, fraction: float) -> Pmt:
    return pmt.make_tuple(pmt.from_uint64(seconds + int(fraction)), pmt.from_double(fraction % 1))


def from_time(value: Pmt, what: str) -> tuple[int, float]:
    """Read UHD's form of a time: whole seconds and a fraction."""
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        seconds, fraction = (to_number(pmt.tuple_ref(value, place)) for place in (0, 1))
        whole = isinstance(seconds, int) and 0 <= seconds < 1 << 62
        if whole and fraction is not None and 0 <= fraction <= 1:
            return int(seconds or 0), float(fraction)
    raise InputError(f"{what} must be a tuple of whole seconds and a fraction from 0 to 1")


def to_number(value: Pmt) -> float | None:
    """None for anything but a whole or a real number."""
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    return pmt.to_double(value) if pmt.is_real(value) else None


@dataclass(frozen=True)
class Pdu:
    """A PDU that came in. Whatever is not as a block asks for it raises InputError."""

    keys: dict[str, Pmt]
    vector: Pmt

    @classmethod
    def parse(cls, message: Pmt) -> "Pdu":
        if not (pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message))):
            raise InputError("it is not a pair of a dictionary and a uniform vector")
        keys: dict[str, Pmt] = {}
        rest = pmt.car(message)
        for _ in range(_MAX_KEYS):
            if pmt.is_null(rest):
                return cls(keys, pmt.cdr(message))
            if not (pmt.is_pair(rest) and pmt.is_pair(entry := pmt.car(rest))):
                raise InputError("its first half is not a dictionary")
            if pmt.is_symbol(key := pmt.car(entry)):
                keys.setdefault(_text(key), pmt.cdr(entry))
            rest = pmt.cdr(rest)
        raise InputError(f"its dictionary has {_MAX_KEYS} keys or more")

    def values(self, dtype: type[np.generic], length: int | None = None) -> NDArray:
        return _as_array(self.vector, "its vector", dtype, length)

    def array(self, key: str, dtype: type[np.generic], length: int | None = None) -> NDArray:
        """The vector or the list of numbers under a key; a number is a vector of one."""
        if key not in self.keys:
            raise InputError(f"it has no key {key}")
        return _as_array(_as_uniform(self.keys[key]), f"its {key}", dtype, length, widen=True)

    def optional_array(self, key: str, dtype: type[np.generic]) -> NDArray | None:
        return self.array(key, dtype) if key in self.keys else None

    def number(self, key: str, default: float | None = None) -> float:
        number = to_number(self.keys[key]) if key in self.keys else default
        if number is None:
            raise InputError(f"it needs a number under the key {key}")
        return number

    def text(self, key: str) -> str | None:
        value = self.keys.get(key)
        return _text(value) if value is not None and pmt.is_symbol(value) else None

    def flag(self, key: str) -> bool:
        return key in self.keys and pmt.eq(self.keys[key], pmt.PMT_T)


def _text(symbol: Pmt) -> str:
    try:
        return pmt.symbol_to_string(symbol)
    except UnicodeDecodeError:
        raise InputError("it holds a symbol that is not UTF-8") from None


def _as_uniform(value: Pmt) -> Pmt:
    """A number, or what ``pmt.to_pmt`` makes of a list or a tuple of them, as a uniform vector."""
    items = [value]
    if pmt.is_vector(value) or pmt.is_tuple(value):
        take = pmt.vector_ref if pmt.is_vector(value) else pmt.tuple_ref
        items = [take(value, place) for place in range(pmt.length(value))]
    found = [pmt.to_complex(each) if pmt.is_complex(each) else to_number(each) for each in items]
    return value if None in found else to_vector(np.array(found))


def _as_array(
    vector: Pmt, what: str, dtype: type[np.generic], length: int | None, *, widen: bool = False
) -> NDArray:
    if not pmt.is_uniform_vector(vector):
        raise InputError(f"{what} must be a uniform vector")
    array, wanted = from_vector(vector), np.dtype(dtype)
    if wanted == np.uint8:
        fits = array.dtype.itemsize == 1
    else:
        fits = array.dtype.kind in (_WIDER_KINDS if widen else _KINDS)[wanted.kind]
    if not fits:
        raise InputError(f"{what} must hold {wanted.name}, not {array.dtype.name}")
    if length not in (None, len(array)):
        raise InputError(f"{what} must hold {length} values, not {len(array)}")
    with np.errstate(over="ignore", invalid="ignore"):
        return array.astype(wanted, copy=False)
