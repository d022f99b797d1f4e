# SPDX-License-Identifier: GPL-3.0-or-later
"""The header's fields: a brief part, and an extension for what short bursts can do without."""

from dataclasses import dataclass, replace

from ....support.errors import InputError
from ..fields import pack_fields, unpack_fields

BRIEF_FIELDS = (
    ("revision", 2),
    ("mode", 4),
    ("stretch", 4),
    ("repeats", 2),
    ("shared", 1),
    ("extended", 1),
    ("length", 10),
    ("arq", 8),
)
EXTENSION_FIELDS = (
    ("depth", 10),
    ("word_length", 9),
    ("word_spacing", 12),
    ("length", 6),
    ("index", 16),
    ("more", 1),
    ("tag", 10),
    ("arq", 8),
)
BRIEF_OCTETS, EXTENSION_OCTETS = 4, 9
MAX_BRIEF_LENGTH = (1 << dict(BRIEF_FIELDS)["length"]) - 1
TAGS = 1 << dict(EXTENSION_FIELDS)["tag"]


@dataclass(frozen=True, kw_only=True)
class Header:
    """All that a receiver needs to decode one burst, and to place it in its message."""

    revision: int = 0
    """The format version, less 2."""
    mode: int
    stretch: int = 0
    repeats: int = 0
    """The beacons after the first."""
    shared: int = 0
    extended: int = 0
    length: int
    arq: int = 0
    """Kept for a link protocol. It has no effect on the body."""
    depth: int = 0
    word_length: int = 0
    word_spacing: int = 0
    index: int = 0
    more: int = 0
    tag: int = 0

    def pack(self) -> bytes:
        fields = (*BRIEF_FIELDS, *EXTENSION_FIELDS) if self.extended else BRIEF_FIELDS
        return pack_fields(fields, vars(self))

    @classmethod
    def unpack(cls, octets: bytes) -> "Header":
        return cls(**unpack_fields((*BRIEF_FIELDS, *EXTENSION_FIELDS), octets))

    @property
    def context(self) -> bytes:
        """For the blocks' CRCs. A burst that is sent again keeps its code words, to be combined."""
        return replace(self, arq=0).pack()


def check_revision(revision: int) -> None:
    if revision:
        raise InputError(f"its format version is {revision + 2}, and this turboeq reads 1 and 2")
