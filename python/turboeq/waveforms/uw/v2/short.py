# SPDX-License-Identifier: GPL-3.0-or-later
"""The short burst, for acknowledgements and the like: a preamble, and one block that holds all.

A separate header would take as much time as the message, and could be lost in a fade of its own.
"""

import functools
from dataclasses import dataclass

from ....coding.native_codes import MatchedCode
from ....coding.native_tables import FAMILIES
from ....support.arrays import Complexes
from ....support.errors import InputError, check_integer
from ...description import Decoding, Deframer, FrameCode, SignalView, Silence, Transmission
from ...octets import to_octets
from ..body import Body, Words
from ..burst import Burst, Openings, UnreadableBurst
from ..deframer import BlockDeframer
from ..fields import CRC_OCTETS, pack_fields, preamble, unpack_fields
from ..payload import GroupCode
from .beacon import POINTS
from .header import check_revision

SHORT_MODE = "300"
SHORT_OCTETS = 14
SHORT_HEADER_OCTETS = 2

_FIELDS = (("revision", 2), ("length", 6), ("arq", 8))
# At 2400 Bd.
_RUNS, _DATA_RUN, _WORD = 4, 224, 48
_PASSES = 4


@dataclass(frozen=True, kw_only=True)
class ShortHeader:
    revision: int = 0
    length: int
    arq: int = 0

    @property
    def index(self) -> int:
        return 0

    def pack(self) -> bytes:
        return pack_fields(_FIELDS, vars(self))

    @classmethod
    def unpack(cls, octets: bytes) -> "ShortHeader":
        return cls(**unpack_fields(_FIELDS, octets))


class ShortBurst(Burst):
    """Raises InputError for a header that cannot be followed.

    A receiver keeps the `decoding` by which it found the burst.
    """

    format_version = 2
    mode = SHORT_MODE
    header: ShortHeader

    def __init__(
        self, header: ShortHeader, multiple: int, decoding: Decoding | None = None
    ) -> None:
        check_revision(header.revision)
        check_integer(header.length, "the length of a short burst", 0, SHORT_OCTETS)
        self.header, self._preamble, self._decoding = header, preamble(multiple), decoding
        info_bits = 8 * (SHORT_OCTETS + SHORT_HEADER_OCTETS + CRC_OCTETS)
        code = MatchedCode(FAMILIES["low"], info_bits, 2 * _RUNS * _DATA_RUN * multiple)
        words = Words(_WORD * multiple, _DATA_RUN * multiple)
        body = Body(POINTS, code, 1, 1, words, b"", is_turned=True)
        super().__init__(body, Openings(len(self._preamble)))

    @functools.cached_property
    def opening_symbols(self) -> Complexes:
        return self._preamble[None]

    def payload(self, message: bytes) -> bytes:
        return message.ljust(SHORT_OCTETS, b"\0") + self.header.pack()

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        return GroupCode(self.body, self.body.groups, self._decoding)

    def deframer(self) -> Deframer:
        return BlockDeframer(self, last=True)


def read_short_burst(view: SignalView, multiple: int) -> Transmission | None:
    """Only its block's CRC shows that there is one."""
    empty = ShortBurst(ShortHeader(length=0), multiple)
    code = GroupCode(empty.body, empty.body.groups)
    decoding = view.decode(0, empty.layout(0, empty.length), code, _PASSES)
    if not decoding.finished:
        return None
    header = ShortHeader.unpack(to_octets(decoding.bits)[SHORT_OCTETS:-CRC_OCTETS])
    try:
        return ShortBurst(header, multiple, decoding)
    except InputError as error:
        return UnreadableBurst(error, preamble(multiple))
