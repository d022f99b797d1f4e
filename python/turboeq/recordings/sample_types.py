# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored as bytes. Full scale is one."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats


@dataclass(frozen=True)
class SampleType:
    #: "f", "i" and "u" as in numpy, "mu-law" or "a-law".
    kind: str
    #: Bytes in a real number.
    width: int
    is_complex: bool = False
    byte_order: str = "<"

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return self.width * (2 if self.is_complex else 1)

    @property
    def _dtype(self) -> str:
        return f"{self.byte_order}{self.kind}{self.width}"

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (8 * self.width - 1)

    def decode(self, raw: bytes) -> NDArray:
        """A whole number of samples, as float32 or complex64."""
        values = self._decode_parts(raw)
        return values.view(np.complex64) if self.is_complex else values

    def _decode_parts(self, raw: bytes) -> Floats:
        if self.kind.endswith("law"):
            return _companding_table(self.kind)[np.frombuffer(raw, np.uint8)]
        if self.width == 3:
            padded = np.zeros((len(raw) // 3, 4), np.uint8)
            top = slice(1, 4) if self.byte_order == "<" else slice(0, 3)
            padded[:, top] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
            return SampleType("i", 4, byte_order=self.byte_order).decode(padded.tobytes())
        stored = np.frombuffer(raw, self._dtype)
        if self.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                return stored.astype(np.float32)
        if self.kind == "u":
            stored = (stored ^ stored.dtype.type(self._full_scale)).view(f"i{self.width}")
        return stored.astype(np.float32) * np.float32(1 / self._full_scale)

    def encode(self, parts: Floats) -> bytes:
        """Real numbers as bytes. Integer types round, and saturate at full scale."""
        if self.kind == "f":
            return parts.astype(self._dtype).tobytes()
        scale = self._full_scale
        steps = np.rint(np.clip(parts.astype(np.float64) * scale, -scale, scale - 1))
        return (steps + scale if self.kind == "u" else steps).astype(self._dtype).tobytes()


@functools.cache
def _companding_table(law: str) -> Floats:
    """The value of each byte, from ITU-T G.711."""
    stored = np.arange(256)
    code = stored ^ (0xFF if law == "mu-law" else 0x55)
    exponent, mantissa = code >> 4 & 7, code & 15
    if law == "mu-law":
        size = ((8 * mantissa + 132) << exponent) - 132
    else:
        size = np.where(exponent, (8 * mantissa + 132) << exponent, 16 * mantissa + 8)
    return (np.where(stored & 0x80, size, -size) / 32768).astype(np.float32)
