# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a header of version 2, from the beacon that was heard or from all of a burst's."""

import numpy as np
from scipy import special

from ....support.arrays import Complexes, Floats, power
from ....support.errors import InputError
from ....turbo.settings import TurboSettings
from ...description import UNKNOWN, Decoding, Layout, SignalView, Transmission
from ...octets import signs, to_octets
from ..burst import UnreadableBurst
from ..fields import crc_holds
from ..sequences import eighth_turns
from .beacon import CHECK_OCTETS, MAX_BEACONS, POINTS, Beacon, Part, beacon
from .burst import Burst2
from .header import Header

_PASSES = 3
# Of a place with no beacon: at the delay of the one that was found, and at each other delay.
_FALSE_BEACON_RATES = 1e-2, 1e-4

ALONE = range(1)


def read_burst(view: SignalView, multiple: int, places: range = ALONE) -> Transmission | None:
    """From the beacons at these `places`, in periods from the one that was found."""
    form = beacon(multiple)
    lead = np.tile(form.preamble, (len(places), 1))
    reader = _Reader(form.brief, lead, form.period, range(MAX_BEACONS - len(places) + 1))
    if (reading := reader.read(view, places)) is None:
        return None
    octets, first = reading
    brief_symbols, header = form.brief_symbols(octets), Header.unpack(octets)
    if header.extended and not header.revision:
        lead = brief_symbols[first : first + len(places)]
        reader = _Reader(form.extension, lead, form.period, range(first, first + 1), octets)
        if (reading := reader.read(view, places)) is None:
            return None
        header = Header.unpack(octets + reading[0])
    found = first - places.start
    try:
        return Burst2(header, multiple, found)
    except InputError as error:
        return UnreadableBurst(error, brief_symbols[found])


def heard_places(view: SignalView, form: Beacon) -> range:
    """From the first to the last beacon that is heard around the one that was found."""
    places = range(1 - MAX_BEACONS, MAX_BEACONS)
    word, piece = form.preamble[None], len(form.preamble) // 2
    profiles = np.array(
        [power(view.correlate(place * form.period, word, piece)[0]).sum(axis=0) for place in places]
    )
    limits = special.gammainccinv(2, _FALSE_BEACON_RATES)
    own = places.index(0)
    scores = np.maximum(
        profiles[:, np.argmax(profiles[own])] - limits[0], profiles.max(axis=1) - limits[1]
    ).clip(min=0)
    first = int(np.argmax(np.convolve(scores, np.ones(MAX_BEACONS), "valid")))
    heard = [0, *(places[n] for n in range(first, first + MAX_BEACONS) if scores[n])]
    return range(min(heard), max(heard) + 1)


class _Reader:
    """The frame code for one part of the header, in consecutive beacons.

    Each has a row of `lead`, the known symbols before that part. Which of a burst's beacons is the
    first of them shows only in the scrambling, so each of the numbers `firsts` is tried.
    """

    points = POINTS

    def __init__(
        self, part: Part, lead: Complexes, period: int, firsts: range, context: bytes = b""
    ) -> None:
        self._part, self._period, self._firsts, self._context = part, period, firsts, context
        known, own = np.full((len(lead), period), UNKNOWN), np.zeros((len(lead), period), bool)
        place = slice(lead.shape[1], lead.shape[1] + len(part.known))
        known[:, : place.start], known[:, place], own[:, place] = lead, part.known, True
        length = known.size - period + place.stop
        self._layout = Layout(known.ravel()[:length], eighth_turns(range(length)))
        self._own_bits = own.ravel()[:length][np.isnan(self._layout.known)].repeat(2)

    def read(self, view: SignalView, places: range) -> tuple[bytes, int] | None:
        """The part's octets, and the number of the first beacon."""
        decoding = view.decode(places.start * self._period, self._layout, self, _PASSES)
        octets = to_octets(decoding.bits)[:-CHECK_OCTETS]
        return (octets, decoding.state) if decoding.finished else None

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        trials = []
        for first in self._firsts:
            trials.append(self._decode_from(first, llrs))
            if trials[-1][1].finished:
                return trials[-1][1]
        return max(trials, key=lambda trial: trial[0])[1]

    def _decode_from(self, first: int, llrs: Floats) -> tuple[float, Decoding]:
        """With how well the best code word fits."""
        part, own = self._part, llrs[self._own_bits]
        order = part.order[first:].ravel()[: len(own)]
        scrambler = signs(part.scrambler[first:].ravel()[: len(own)])
        combined = np.bincount(order, own * scrambler).astype(np.float32)
        decoded = part.code.decode(combined)
        priors = np.zeros_like(llrs)
        priors[self._own_bits] = (decoded.extrinsic + combined)[order] * scrambler - own
        is_good = crc_holds(to_octets(decoded.bits), self._context, CHECK_OCTETS)
        fit = float(np.abs(decoded.info_llrs).sum())
        return fit, Decoding(priors, is_good, decoded.bits, state=first)
