# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples that a radio lost, from the times that it puts on others."""

# A jump of more than this is the clock being set.
_LONGEST_GAP_SECONDS = 3600.0


class Timestamps:
    """Times are whole seconds and a fraction, since one float cannot hold them to a sample."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._last: tuple[int, int, float] | None = None

    def missing_before(self, index: int, seconds: int, fraction: float) -> int | None:
        """How many samples were lost just before the one with this index and time.

        None if the time does not follow from the last at all.
        """
        last, self._last = self._last, (index, seconds, fraction)
        if last is None:
            return 0
        elapsed = (seconds - last[1]) + (fraction - last[2])
        missing = elapsed * self._sample_rate - (index - last[0])
        if not -1.5 < missing < _LONGEST_GAP_SECONDS * self._sample_rate:
            return None
        return max(round(missing), 0)
