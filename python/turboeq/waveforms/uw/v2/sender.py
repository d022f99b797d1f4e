# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the header of each burst that is sent, and makes its payload."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....modulation import bits_per_symbol
from ....support.errors import InputError
from ..burst import BURST_OCTETS, Burst
from ..sending import Loaded, Sender, Settings, numbered_parts
from .burst import Burst2, digest_octets
from .header import MAX_BRIEF_LENGTH, TAGS, Header
from .modes import MODES, STRETCH_STEPS
from .packets import PACKET_OVERHEAD, POINTER_OCTETS, pack_packets
from .short import SHORT_MODE, SHORT_OCTETS, ShortBurst, ShortHeader


class Sender2(Sender):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._number = [mode.name for mode in MODES].index(settings.mode)
        self._mode = MODES[self._number]
        self._words = settings.words(self._mode.words(settings.multiple))
        self.peak = float(np.abs(self._mode.points).max())
        if settings.longest_burst is None:
            self.burst(BURST_OCTETS)

    def split(self, message: Iterable[bytes]) -> Iterator[Loaded]:
        sha256, tag = hashlib.sha256(), 0
        for index, octets, last in numbered_parts(message):
            sha256.update(octets)
            tag = tag if index else int.from_bytes(sha256.digest(), "little") % TAGS
            burst = self.burst(len(octets), index, last, tag)
            if isinstance(burst, ShortBurst):
                yield burst, burst.payload(octets)
            else:
                yield burst, octets + sha256.digest()[: digest_octets(burst.header)]

    def burst(
        self, length: int, index: int = 0, last: bool = True, tag: int = 0
    ) -> Burst2 | ShortBurst:
        header = Header(mode=self._number, length=length)
        if index or not last:
            header = replace(header, extended=1, index=index, more=int(not last), tag=tag)
        for burst in self._choices(header):
            if self._settings.longest_burst is None or burst.length <= self._settings.longest_burst:
                return burst
        raise InputError(f"{length} octets do not fit that duration in mode {self._mode.name}")

    def count_sharing(self, lengths: Iterable[int], symbols: float) -> int:
        count = total = 0
        for length in lengths:
            total += length + PACKET_OVERHEAD
            if count and not self._can_share(total, symbols):
                break
            count += 1
        return count

    def load(self, messages: Sequence[bytes]) -> Iterator[Loaded]:
        if len(messages) == 1:
            return self.split(messages)
        burst = self._shared(sum(len(message) + PACKET_OVERHEAD for message in messages))
        return iter([(burst, pack_packets(messages, burst.body.block_octets))])

    def burst_lengths(self, lengths: Sequence[int]) -> list[int]:
        if len(lengths) == 1:
            return super().burst_lengths(lengths)
        return [self._shared(sum(lengths) + PACKET_OVERHEAD * len(lengths)).length]

    def _choices(self, header: Header) -> Iterator[Burst2 | ShortBurst]:
        """The bursts that the settings allow, the most robust first."""
        mode, multiple = self._mode, self._settings.multiple
        is_short = mode.name == SHORT_MODE and header.length <= SHORT_OCTETS
        if is_short and not header.extended and self._words == mode.words(multiple):
            yield ShortBurst(ShortHeader(length=header.length), multiple)
        else:
            steps = 1 if self._settings.longest_burst is None else STRETCH_STEPS
            for stretch in reversed(range(steps)):
                yield self._completed(replace(header, stretch=stretch))

    def _can_share(self, length: int, symbols: float) -> bool:
        if length > BURST_OCTETS or self._settings.longest_burst is not None:
            return False
        return symbols == math.inf or self._shared(length).length <= symbols

    def _shared(self, length: int) -> Burst:
        return self._completed(Header(mode=self._number, length=length, shared=1))

    def _completed(self, header: Header) -> Burst2:
        """The burst with the extension if it needs one, and with the beacons for its length."""
        mode, words, multiple = self._mode, self._words, self._settings.multiple
        octets = header.length + digest_octets(header)
        blocks, code = mode.blocks(octets, POINTER_OCTETS * header.shared, header.stretch)
        block_symbols = code.coded_bits // bits_per_symbol(mode.points)
        depth = words.depth_for(self._settings.interleaver, block_symbols)
        is_usual = words == mode.words(multiple) and blocks <= depth
        if header.extended or header.length > MAX_BRIEF_LENGTH or not is_usual:
            extension = {"word_length": words.length, "word_spacing": words.spacing}
            header = replace(header, extended=1, depth=depth, **extension)
        symbols = blocks * block_symbols * (1 + words.length / words.spacing)
        repeats = sum(symbols >= least * multiple for least in mode.repeats_from)
        return Burst2(replace(header, repeats=repeats), multiple)
