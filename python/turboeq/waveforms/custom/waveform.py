# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a link of the user's own, and how a message is split into bursts."""

import functools
import hashlib
import math
import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from ...coding import Code, ConvolutionalCode, LdpcCode
from ...coding.names import as_code
from ...modulation import bits_per_symbol
from ...modulation.constellations import as_points
from ...support.arrays import Complexes, power
from ...support.errors import InputError, check_integer
from ..description import BASE_SYMBOL_RATE, Layout, SignalView, SyncWord
from ..octets import joined_bits, parts
from ..serial.symbols import fill
from ..stages import CodedBurst, StagedWaveform
from .blocks import BlockFormat, BlockRun
from .burst import Agreement, Burst
from .choices import Interleaver, Modulation
from .header import FORMAT_VERSION, MAX_BURSTS, Header, opening
from .words import Words

# Bounds the receiver's memory: 109 s at 2400 Bd and 13 s at 19200 Bd.
_MAX_GROUP_SYMBOLS = 1 << 18
_CHUNK_SYMBOLS = 1 << 13


class CustomWaveform(StagedWaveform):
    """The arguments are those of `LinkSettings`, in the forms in which it holds them."""

    name = "custom"
    modes = ("link",)
    symbol_rates = (1200.0, BASE_SYMBOL_RATE, 4800.0, 9600.0, 19200.0)
    default_symbol_rate = BASE_SYMBOL_RATE
    coding_options = ("code", "info_bits", "interleaver")
    options = ("modulation", *coding_options, "word_length", "word_spacing")
    is_searched = False

    def __init__(
        self,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        *,
        modulation: Modulation = "bpsk",
        code: str | Code = "rsc-7-5",
        info_bits: int | None = None,
        interleaver: Interleaver = "random",
        word_length: int | None = None,
        word_spacing: int | None = None,
    ) -> None:
        super().__init__(mode, symbol_rate)
        multiple = math.ceil(self.symbol_rate / BASE_SYMBOL_RATE)
        self._opening = opening(multiple)
        length = 32 * multiple if word_length is None else word_length
        spacing = 128 * multiple if word_spacing is None else word_spacing
        self._words = words = Words(
            check_integer(length, "the word length", 4, 4096),
            check_integer(spacing, "the word spacing", 4, 1 << 16),
        )
        points = as_points(modulation)
        self._points = points / np.sqrt(power(points).mean())
        seconds, order = (
            (interleaver, "random") if isinstance(interleaver, float) else (0, interleaver)
        )
        self._form = form = BlockFormat(as_code(code, info_bits), self._points, order)
        block_symbols = form.symbols * (1 + words.length / words.spacing)
        self._depth = max(round(seconds * self.symbol_rate / block_symbols), 1)
        if (span := words.total(self._depth * form.symbols)) > _MAX_GROUP_SYMBOLS:
            what = "the interleaver" if self._depth > 1 else "a block"
            raise InputError(f"{what} spans {span} symbols, and the limit is {_MAX_GROUP_SYMBOLS}")
        self.octets_per_second = form.octets * self.symbol_rate / block_symbols
        shape = modulation if isinstance(modulation, str) else f"{len(points)}-point"
        self.label = f"{shape}/{_name_of(code)}/{form.code.info_bits}"

    @property
    def peak(self) -> float:
        return max(float(np.abs(self._points).max()), 1.0)

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        link, tag, sha256 = self._link, 0, hashlib.sha256()
        for number, (payload, last) in enumerate(parts(message, link.burst_octets)):
            if number == MAX_BURSTS:
                most = MAX_BURSTS * link.burst_octets
                raise InputError(f"a message on this link holds at most {most} octets")
            sha256.update(payload)
            check = sha256.digest()[:4]
            tag = tag if number else check[0]
            header = Header(FORMAT_VERSION, link.digest, number, len(payload), last, tag, check)
            yield CodedBurst(self._burst(header).encode(payload), header.pack())

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        bits, width = joined_bits(burst.chunks), self._width
        if len(bits) % width:
            raise InputError(f"{len(bits)} bits do not fill symbols of {width} bits each")
        yield self._opening.symbols(Header.unpack(burst.header))
        data_symbols = len(bits) // width
        body = range(self._words.total(data_symbols))
        for start in body[::_CHUNK_SYMBOLS]:
            known = self._words.known(body[start : start + _CHUNK_SYMBOLS], data_symbols)
            own, bits = np.split(bits, [width * np.count_nonzero(np.isnan(known))])
            yield fill(Layout(known), own, self._points) if len(own) else known

    def sync_words(self) -> list[SyncWord]:
        preamble = self._opening.preamble
        return [SyncWord(preamble, len(preamble) // 2, self._opening.length)]

    def identify(self, word: SyncWord, view: SignalView) -> Burst | None:
        header = self._opening.read(view)
        return None if header is None else self._burst(header)

    @property
    def _width(self) -> int:
        return bits_per_symbol(self._points)

    @functools.cached_property
    def _link(self) -> Agreement:
        """Its digest is of what the settings do, so that it does not matter how they were given."""
        trial = BlockRun(self._form, [range(1)]).encode(b"")
        sizes = [self._form.info_bits, self._depth, self._words.length, self._words.spacing]
        # An odd scale keeps the usual points away from where rounding could go either way.
        facts = np.concatenate([sizes, np.rint(97 * self._points.view(np.float32)), trial])
        digest = zlib.crc32(facts.astype("<i4").tobytes()) % (1 << 16)
        return Agreement(self.label, self._form, self._words, self._depth, digest)

    def _burst(self, header: Header) -> Burst:
        return Burst(self._link, header, self._opening.symbols(header))


def _name_of(code: str | Code) -> str:
    if isinstance(code, str):
        return code
    kinds = {LdpcCode: "ldpc", ConvolutionalCode: "convolutional"}
    return f"{kinds.get(type(code), 'code')}-{code.coded_bits}"
