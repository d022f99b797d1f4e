# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-correcting codes with soft-output decoders."""

from .code import Code, Decoded
from .construction import peg
from .convolutional import ConvolutionalCode
from .ldpc import LdpcCode
from .names import CODE_NAMES, make_code
from .native_codes import native_code

__all__ = [
    "CODE_NAMES",
    "Code",
    "ConvolutionalCode",
    "Decoded",
    "LdpcCode",
    "make_code",
    "native_code",
    "peg",
]
