# SPDX-License-Identifier: GPL-3.0-or-later
"""What a tuner tells of a transmission, and whether two such accounts are of the same one."""

from dataclasses import dataclass

# In seconds: how well an end is known, and how well two tuners agree on a start.
_END_ERROR, _START_ERROR = 0.6, 0.02
_FREQUENCY_ERROR = 30.0
# Further multiples of a symbol rate are also those of the usual channel spacings.
_LOBES = 4
# In dB below the real signal: a skirt or an image, and a sidelobe or a spur.
_GHOST, _SPUR = 3.0, 45.0


@dataclass(frozen=True)
class Sighting:
    """A transmission, as far as it has been heard. Each tuner numbers its own."""

    number: int
    waveform: str
    symbol_rate: float
    inverted: bool
    frequency: float
    offset: float
    """From the middle of the tuner's channel."""
    level_db: float
    """The density in the weaker parts of its band, at its start."""
    start: float
    stop: float

    def starts_with(self, other: "Sighting") -> bool:
        return abs(self.start - other.start) < _START_ERROR

    def overlaps_in_time(self, other: "Sighting") -> bool:
        shortest = min(self.stop - self.start, other.stop - other.start)
        shared = min(self.stop, other.stop) - max(self.start, other.start)
        return self.starts_with(other) or shared >= min(_END_ERROR, shortest / 2)

    def is_twin_of(self, other: "Sighting") -> bool:
        is_near = abs(self.frequency - other.frequency) < self.symbol_rate / 2
        return is_near and self.symbol_rate == other.symbol_rate

    def is_ghost_of(self, other: "Sighting") -> bool:
        """A stronger signal's skirt or sidelobe, a receiver's image of it, or a spur."""
        if (self.waveform, self.symbol_rate) != (other.waveform, other.symbol_rate):
            return False
        # A signal's spectrum repeats at its symbol rate.
        lobe, error = divmod(
            abs(self.frequency - other.frequency) + _FREQUENCY_ERROR, self.symbol_rate
        )
        is_lobe = 1 <= lobe <= _LOBES and error < 2 * _FREQUENCY_ERROR
        is_mirrored = abs(self.frequency + other.frequency) < _FREQUENCY_ERROR
        weaker_db = other.level_db - self.level_db
        if (is_lobe and lobe == 1) or (is_mirrored and self.inverted != other.inverted):
            return weaker_db > (0 if self.starts_with(other) else _GHOST)
        return weaker_db > _SPUR and (is_lobe or self.starts_with(other))
