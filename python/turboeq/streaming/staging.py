# SPDX-License-Identifier: GPL-3.0-or-later
"""What passes from the encoder block to the framer: a burst's bits, and keys that describe it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..support.arrays import Bits
from ..support.errors import InputError
from ..waveforms.link import LinkSettings, link_or_default, make_waveform
from ..waveforms.octets import joined_bits
from ..waveforms.registry import find_waveform
from ..waveforms.stages import CodedBurst, StagedWaveform
from ..waveforms.uw import UniqueWordWaveform
from ..waveforms.uw.burst import Burst
from ..waveforms.uw.waveform import burst_of
from .keying import KeyedBurst, Keyer

DescribedBits = tuple[dict[str, object], Bits]


def check_staged(link: LinkSettings | None) -> LinkSettings:
    """Return the link, or the default for None, if it can be sent in stages."""
    link = link_or_default(link)
    if link.waveform != UniqueWordWaveform.name:
        framing_options(link.waveform)
    return link


def framing_options(waveform: str) -> Sequence[str]:
    """The fields of `LinkSettings` that the framer needs, besides the mode and the symbol rate."""
    kind = find_waveform(waveform)
    if not issubclass(kind, StagedWaveform):
        raise InputError(f"{kind.name} is not sent in stages; send it with the transmitter")
    return [name for name in kind.options if name not in kind.coding_options]


def encode(link: LinkSettings, *messages: bytes) -> Iterator[DescribedBits]:
    """Each burst of these messages. Only in ``uw`` do they share one.

    A key of None is one that its PDU must not have.
    """
    waveform = make_waveform(link)
    keys: dict[str, object] = {"symbol_rate": link.symbol_rate, "mode": link.mode}
    if isinstance(waveform, UniqueWordWaveform):
        keys["waveform"] = None  # Its header says all.
        bursts = (
            CodedBurst([burst.encode(payload)], burst.header.pack())
            for burst, payload in waveform.split_shared(messages)
        )
    else:
        assert isinstance(waveform, StagedWaveform)
        for name in ("waveform", *framing_options(link.waveform)):
            value = getattr(link, name)
            keys[name] = np.array(value, np.complex64) if isinstance(value, tuple) else value
        bursts = (burst for message in messages for burst in waveform.coded_bursts([message]))
    for number, burst in enumerate(bursts):
        own = {"header": np.frombuffer(burst.header, np.uint8), "burst": number}
        yield keys | own, joined_bits(burst.chunks)


def described_burst(header: bytes, bits: Bits, symbol_rate: float) -> tuple[Burst, LinkSettings]:
    """The native burst that a packed header describes, if `bits` fill it, and a link for it."""
    LinkSettings(symbol_rate=symbol_rate)
    burst = burst_of(header, symbol_rate)
    if len(bits) != burst.coded_bits or bits.max(initial=0) > 1:
        raise InputError(f"this burst takes {burst.coded_bits} bits, each 0 or 1")
    version = burst.format_version
    return burst, LinkSettings(mode=burst.mode, symbol_rate=symbol_rate, format_version=version)


def frame(keyer: Keyer, bits: Bits, header: bytes) -> KeyedBurst:
    """The burst that carries these bits on the keyer's link, which is not ``uw``."""
    waveform, burst = make_waveform(keyer.link), CodedBurst([bits], header)
    assert isinstance(waveform, StagedWaveform)
    if bits.max(initial=0) > 1:
        raise InputError("its bits must be 0 or 1")
    # Making the symbols once just to count them also finds any fault before the burst begins.
    return keyer.key(sum(map(len, waveform.burst_symbols(burst))), waveform.burst_symbols(burst))
