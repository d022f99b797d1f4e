# SPDX-License-Identifier: GPL-3.0-or-later
"""A burst's code in the turbo loop. Each part whose check holds is known from then on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...coding.list_decoding import likeliest_bits
from ...support.arrays import Bits, Floats
from ...turbo.code import CERTAIN
from ...turbo.settings import TurboSettings
from ..description import Decoding
from ..octets import to_octets
from ..serial.coding import GENERATORS, MEMORY, error_chances
from .checked import Checked, info_bits
from .mirroring import mirrored
from .modes import Mode
from .pdu import checked_header, fcs_holds, read_header

# In nats. Without a limit, a part that was sent damaged would be searched for a better one.
_LIST_REACH = 12.0
# In expected wrong bits. Beyond it a list seldom holds the truth, and is as likely to mislead.
_MAX_DOUBT = 30.0
# For the equalizer; and for the decoder, where it must outweigh any LLRs beside it.
_BINDING = np.float32(1000)
# The share of their magnitude that the LLRs of a zero fill sum to. For other octets it is none.
_FILL_AGREEMENT = 0.3
# The other sideband is taken if it has this part of the misfit. In noise alone they have the same.
_MIRROR_MISFIT = 0.85


def encode(mode: Mode, pdu: bytes) -> Bits:
    """The bits on the air."""
    return mode.code.encode(info_bits(mode, pdu))[mode.order]


class BurstCode:
    """The frame code of a whole burst. The state of its decodings is a `Checked`."""

    def __init__(self, mode: Mode) -> None:
        self._mode, self.points = mode, mode.points

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        checked = Checked.nothing(self._mode) if previous is None else previous.state
        reading = _Reading(llrs, checked, settings.list_size)
        if checked.header is None:
            reading = reading.on_likelier_sideband()
            if (found := reading.with_header()) is not None:
                reading = _Reading(llrs, found, settings.list_size)
        checked = reading.with_lpdus()
        bits = np.where(checked.known, info_bits(self._mode, checked.octets), reading.decoded.bits)
        good = np.array(checked.good)
        return Decoding(reading.priors(checked), bool(good.all()), bits, good, checked)


class _Reading:
    """One run of the decoder on the `llrs` of the bits on the air, given what is `checked`."""

    def __init__(self, llrs: Floats, checked: Checked, list_size: int) -> None:
        self._llrs, self._checked, self._list_size = llrs, checked, list_size
        self._mode = mode = checked.mode
        self._upright = mirrored(llrs, mode.points) if checked.is_mirrored else llrs
        received = np.bincount(mode.order, self._upright).astype(np.float32)
        # Both outputs of a run of steps settle the information bits of that run.
        self._received = np.where(checked.coded_signs, _BINDING * checked.coded_signs, received)
        self.decoded = mode.code.decode(self._received)
        self._octets = to_octets(self.decoded.bits)[: mode.capacity]

    def on_likelier_sideband(self) -> "_Reading":
        """The pilots are all real, so only the code can tell. For BPSK it makes no difference."""
        if not self._mode.points.imag.any() or checked_header(self._octets):
            return self
        flipped = replace(self._checked, is_mirrored=not self._checked.is_mirrored)
        other = _Reading(self._llrs, flipped, self._list_size)
        return other if other._misfit() < _MIRROR_MISFIT * self._misfit() else self

    def with_header(self) -> Checked | None:
        length = min(read_header(self._octets).parts[0].stop, len(self._octets))
        for start in self._candidates(slice(0, length)):
            octets = start + self._octets[length:]
            header = checked_header(octets)
            if header and header.pdu_length <= len(octets):
                is_filled = self._is_zero_from(header.pdu_length)
                own = octets[header.parts[0]]
                return self._checked.with_header(header, own, is_filled=is_filled)
        return None

    def with_lpdus(self) -> Checked:
        checked = self._checked
        for index, part in enumerate(checked.header.parts if checked.header else ()):
            passing = filter(fcs_holds, self._candidates(part))
            if not checked.good[index] and (lpdu := next(passing, None)):
                checked = checked.with_part(index, lpdu)
        return checked

    def priors(self, checked: Checked) -> Floats:
        """Of the bits on the air, now that this much is `checked`."""
        known = checked.coded_signs[self._mode.order]
        priors = np.where(known, CERTAIN * known, self._posterior() - self._upright)
        return mirrored(priors, self._mode.points) if checked.is_mirrored else priors

    def _candidates(self, part: slice) -> Iterator[bytes]:
        """What these octets may be: the decisions, and then the list decoder's readings."""
        yield self._octets[part]
        bits = range(8 * part.start, 8 * part.stop)
        doubt = error_chances(self.decoded.info_llrs[bits.start : bits.stop]).sum()
        if self._list_size and doubt < _MAX_DOUBT:
            listed = likeliest_bits(GENERATORS, self._received, bits, self._list_size, _LIST_REACH)
            yield from map(to_octets, listed)

    def _is_zero_from(self, octet: int) -> bool:
        """Every sender that was recorded fills with zeros, but nothing says that all must."""
        steps = self._received.reshape(-1, len(GENERATORS))
        fill = steps[8 * octet + MEMORY : 8 * self._mode.capacity]
        return bool(fill.sum() >= _FILL_AGREEMENT * np.abs(fill).sum())

    def _misfit(self) -> float:
        """The share of the LLRs' magnitude that the decoder overrules."""
        magnitudes, is_overruled = np.abs(self._upright), self._upright * self._posterior() < 0
        return float(magnitudes[is_overruled].sum() / (magnitudes.sum() + 1e-20))

    def _posterior(self) -> Floats:
        return (self.decoded.extrinsic + self._received)[self._mode.order]
