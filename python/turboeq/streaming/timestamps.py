# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples that a radio lost, from the times that it puts on others."""

# A jump of more than this is the clock being set.
_LONGEST_GAP_SECONDS = 3600.0
# An RTL-SDR delivers and loses whole buffers, of some multiple of this many samples.
_RTL_BUFFER = 8192
# A radio's clock counts from when it was switched on, unless it has been set to UTC: 2001 to 2100.
_UTC_SECONDS = range(10**9, 41 * 10**8)


def as_utc(seconds: int, fraction: float) -> float | None:
    """A radio's time as seconds since 1970, if it is that."""
    return seconds + fraction if int(seconds) in _UTC_SECONDS else None


class Timestamps:
    """Times are whole seconds and a fraction, since one float cannot hold them to a sample."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._last: tuple[int, int, float] | None = None

    def missing_before(
        self, index: int, seconds: int, fraction: float, overflowed: bool = False
    ) -> int | None:
        """How many samples were lost just before the one with this index and time.

        None if the time does not follow from the last at all.
        """
        last, self._last = self._last, (index, seconds, fraction)
        if last is None:
            return 0
        elapsed = (seconds - last[1]) + (fraction - last[2])
        ticks, delivered = elapsed * self._sample_rate, index - last[0]
        if overflowed and _counts_bytes(round(ticks), delivered):
            ticks /= 2
        missing = ticks - delivered
        if not -1.5 < missing < _LONGEST_GAP_SECONDS * self._sample_rate:
            return None
        return max(round(missing), 0)


def _counts_bytes(ticks: int, delivered: int) -> bool:
    """Whether this is the clock of SoapyRTLSDR, which ticks for each of a sample's two bytes."""
    return ticks > 2 * delivered > 0 and delivered % _RTL_BUFFER == ticks % (2 * _RTL_BUFFER) == 0
