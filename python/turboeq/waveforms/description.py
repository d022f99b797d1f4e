# SPDX-License-Identifier: GPL-3.0-or-later
"""What the one synchronizer, channel estimator and turbo loop need to know of a waveform.

Symbols are counted from the first symbol of the sync word by which a transmission was found.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from ..dsp.conversion import AUDIO_CARRIER
from ..support.arrays import Complexes
from ..support.errors import InputError, check_number, match_name
from ..turbo.code import Decoding, FrameCode

BASE_SYMBOL_RATE = 2400.0
UNKNOWN = np.complex64(complex(np.nan, np.nan))


@dataclass(frozen=True)
class Layout:
    """A run of symbols as they go on the air: the pilots, and the places of the data."""

    known: Complexes
    """The symbol itself, after any scrambling; NaN where it carries data."""
    rotations: Complexes | None = None
    """What a scrambler multiplies each data symbol by. Ignored where the symbol is known."""


@dataclass(frozen=True)
class Octets:
    """The `data` of a message from `offset` on. What lies between two such parts was lost."""

    offset: int
    data: bytes


@dataclass(frozen=True)
class MessageEnd:
    """The sender's end of a message of `length` octets."""

    length: int
    fault: str | None = None
    """Why the message is not whole, if no gap in its octets shows that."""
    digest: bytes = b""
    """The first octets of the message's SHA-256, as its sender gave them. They must be right."""
    padded: bool = False
    """Zeros stand in for lost octets at its end too, as its reader finds the next by its length."""


class Deframer(ABC):
    """Turns the decoded frames of one transmission into messages."""

    blocks = 0
    """For the report, once it has finished: the blocks that have a check."""
    lost_blocks = 0
    """Those of them that were not received."""
    in_blocks = False
    """It gives each code block as one `Octets`. This is assumed if the blocks have a check."""

    @abstractmethod
    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        """Take the last `decoding` of frame `index`, and return what it adds to the messages.

        Frames come in order. Those of a known length that held no signal are left out.
        """

    def add_unchecked(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        """As `add` with this `index` and `decoding`, but with the blocks that fail their check.

        The error counter calls it in place of `add`, on a deframer of its own for each pass.
        """
        if decoding.good is not None:
            decoding = replace(decoding, good=np.ones_like(decoding.good))
        return self.add(index, decoding)

    @abstractmethod
    def finish(self) -> list[Octets | MessageEnd]:
        """The signal has ended. A message that is left open counts as cut off."""


@dataclass(frozen=True)
class Silence:
    """The probes of a transmission of unknown length are not heard from symbol `start` on."""

    start: int
    may_be_fade: bool
    """If the signal comes back, the frame that ran up to here is cut again under the same index."""


class SignalView(Protocol):
    """Examines some symbols on trial, to read a header or to find a mode."""

    def decode(self, start: int, layout: Layout, code: FrameCode, passes: int) -> Decoding:
        """Run up to `passes` turbo passes with `code` on the symbols of `layout`, from `start`."""

    def correlate(self, start: int, words: Complexes, block: int) -> Complexes:
        """Correlate the symbols from `start` with each row of `words`, `block` symbols at a time.

        The result is indexed [word, block, lag]. The lags are half symbols, each once for every
        antenna, with no delay in the middle. Noise and other symbols give unit variance, so n
        symbols by one clean path give a power of n.
        """


class Transmission(ABC):
    """One burst or broadcast whose start has been understood.

    Its symbols are counted from the first of the sync word by which it was found.
    """

    waveform: str
    """The name of its `Waveform`."""
    mode: str
    """As reports will show it."""
    start = 0
    """Its first symbol that can be relied on."""
    end: int | None = None
    """One past its last symbol, if it says so. Otherwise it lasts while its probes are heard."""
    fault: str | None = None
    """Why it cannot be decoded, for the user."""
    frequency_error = 0.0
    """What its start shows to be left of the carrier's offset, in cycles a symbol."""

    @abstractmethod
    def layout(self, start: int, stop: int) -> Layout:
        """The symbols from `start` up to `stop`, both at or after its own start."""

    @abstractmethod
    def frame_span(self, index: int) -> range | None:
        """The symbols that frame `index` decodes together; None past the last frame.

        Frames may overlap. Each costs a channel estimate, so it should last two seconds or more.
        """

    @abstractmethod
    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode | None:
        """The code of frame `index`, once its samples are in. None if there is nothing to decode.

        `view` can examine them first. `silence` is given for a frame that runs up to one, and
        `span` then stops there.
        """

    @abstractmethod
    def deframer(self) -> Deframer:
        """A new deframer, asked for when the first frame has been decoded."""

    def frame_layout(self, start: int, stop: int, silence: Silence | None) -> Layout:
        """`layout` from `start` to `stop` for a frame, in case those before a `silence` differ."""
        return self.layout(start, stop)

    def successor(self, index: int, span: range, view: SignalView) -> "Transmission | None":
        """A transmission that takes over within this frame, with no break in the probes.

        It is asked for before `frame_code`, with the same `index`, `span` and `view`. Its symbols
        are counted like this one's, which ends at its `start`.
        """
        return None

    def nearest_end(self, symbol: int) -> int:
        """Where it ends, given that its probes were last heard at about `symbol`."""
        return symbol

    def continues(self, earlier: "Transmission") -> bool:
        """Whether it goes on with the message that `earlier` left open."""
        return False

    def symbols_since(self, earlier: "Transmission") -> int | None:
        """How many symbols after the start of `earlier` it starts, if its sender does not pause.

        Then it `continues` that one only if it comes in time. None allows any pause, as is safe
        for a message with a digest.
        """
        return None


@dataclass(frozen=True, eq=False)
class SyncWord:
    """Known `symbols` to search for, such as a preamble, with zeros where symbols vary."""

    symbols: Complexes
    piece: int
    """Correlated in pieces of this length, whose powers add: short enough for the fading."""
    header: int
    """How many symbols from its start `Waveform.identify` looks at."""
    spacing: int | None = None
    """From the start of one piece to that of the next, if there are only zeros between them."""
    opens: bool = False
    """It only ever starts a transmission, but in step with one that it follows closely."""
    fallback: bool = False
    """It recurs all through a transmission and shows no place in it. So while one of this waveform
    is followed, it counts only once that is silent and no slip or retuning explains why."""
    widest_offset: float = 0.5
    """In cycles a symbol. Beyond it, the signal matches the word as well as at its own carrier."""
    further: "SyncWord | None" = None
    """The same word with a longer `header`, for a second call of `identify` if the first fails."""


class Waveform(ABC):
    """A kind of signal, with the settings to send it. See `register_waveform`.

    Args:
        mode: One of `modes`. The attribute ``mode`` is the one to send, and ``given_mode`` is None
            unless one was named, as when a receiver has to find it out.
        symbol_rate: In Bd; by default `default_symbol_rate`, or the first of `symbol_rates`.
    """

    name: ClassVar[str]
    """By which `LinkSettings`, `Receiver` and the commands know it."""
    modes: ClassVar[Sequence[str]]
    """Their names."""
    default_mode: str | None = None
    """If it is not the first."""
    symbol_rates: ClassVar[Sequence[float]] = (BASE_SYMBOL_RATE,)
    """What a receiver tries unasked. Any rate from the first to the last can be asked for."""
    default_symbol_rate: ClassVar[float | None] = None
    """If it is not the first."""
    options: ClassVar[Sequence[str]] = ()
    """The further fields of `LinkSettings` that its constructor takes as keywords."""
    rolloff: float = 0.25
    """Of the root-raised-cosine pulse."""
    prekey: ClassVar[int] = 0
    """The symbols of plain carrier before a transmission's `start`. The search listens for it."""
    iq_centres: ClassVar[Sequence[float]] = (0.0,)
    """Where it is searched for in IQ that is tuned to it, in Hz."""
    is_searched: ClassVar[bool] = True
    """False if a receiver is to look for it only when it is named."""
    message_octets: int | None = None
    """What fills a burst, if that has a fixed size. Each message of a test pattern is this long."""

    def __init__(self, mode: str | int | None = None, symbol_rate: float | None = None):
        what = f"{self.name} mode"
        self.given_mode = None if mode is None else match_name(mode, self.modes, what)
        self.mode = self.given_mode or self.default_mode or self.modes[0]
        lowest, highest = self.symbol_rates[0], self.symbol_rates[-1]
        rate = (self.default_symbol_rate or lowest) if symbol_rate is None else symbol_rate
        self.symbol_rate = check_number(rate, "the symbol rate", 0)
        if not lowest <= self.symbol_rate <= highest:
            limits = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"
            raise InputError(f"{self.name} runs at {limits} Bd, not {self.symbol_rate:g}")

    @classmethod
    def modes_at(cls, symbol_rate: float) -> Sequence[str]:
        """Those of `modes` that exist at this `symbol_rate`: none if it cannot run at it."""
        return cls.modes if cls.symbol_rates[0] <= symbol_rate <= cls.symbol_rates[-1] else ()

    @property
    def audio_centre(self) -> float:
        """Where it lies in audio unless told otherwise, in Hz: 1800 for each 2400 Bd."""
        return AUDIO_CARRIER * self.symbol_rate / BASE_SYMBOL_RATE

    @abstractmethod
    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        """For each burst that carries `message`, which comes in chunks: its symbols, in chunks.

        They should have unit mean energy, and be the same whenever the message is.
        """

    def packed(self, data: bytes) -> bytes:
        """A message that carries arbitrary `data` in a test: itself, if any octets can be sent."""
        return data

    def count_sharing(self, lengths: Iterable[int], seconds: float = math.inf) -> int:
        """How many messages of these `lengths`, from the first on, can share a burst of `seconds`.

        The first always counts: if it is too long, it goes alone.
        """
        return int(next(iter(lengths), None) is not None)

    def shared_bursts(self, messages: Sequence[bytes]) -> Iterator[Iterator[Complexes]]:
        """As `bursts`, for several `messages`, which share bursts where the waveform allows it."""
        for message in messages:
            yield from self.bursts([message])

    def burst_lengths(self, lengths: Sequence[int]) -> list[int]:
        """The symbols in each of the `shared_bursts` of messages of these `lengths`, in octets."""
        bursts = self.shared_bursts([bytes(length) for length in lengths])
        return [sum(map(len, burst)) for burst in bursts]

    @property
    def peak(self) -> float:
        """The magnitude of its largest symbol."""
        return 1.0

    @abstractmethod
    def sync_words(self) -> Sequence[SyncWord]:
        """What a receiver searches for."""

    @abstractmethod
    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        """Read the header through `view`, now that `word` was heard. None means a false alarm."""
