# SPDX-License-Identifier: GPL-3.0-or-later
"""What a tuner tells of a transmission, and whether two such accounts are of the same one."""

from dataclasses import dataclass

# In seconds: how well an end is known, and how well two tuners agree on a start.
_END_ERROR, _START_ERROR = 0.6, 0.02
_FREQUENCY_ERROR = 30.0
# In dB below the real signal: any ghost, and a spur that may lie anywhere.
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
    """The density in the middle of its band, at its start."""
    start: float
    stop: float

    def overlaps_in_time(self, other: "Sighting") -> bool:
        shortest = min(self.stop - self.start, other.stop - other.start)
        shared = min(self.stop, other.stop) - max(self.start, other.start)
        return shared >= min(_END_ERROR, shortest / 2)

    def is_twin_of(self, other: "Sighting") -> bool:
        is_near = abs(self.frequency - other.frequency) < self.symbol_rate / 2
        return is_near and self.symbol_rate == other.symbol_rate

    def is_ghost_of(self, other: "Sighting") -> bool:
        """A strong signal's skirt one symbol rate off, a receiver's image of it, or a spur."""
        weaker_db = other.level_db - self.level_db
        is_alike = (self.waveform, self.symbol_rate) == (other.waveform, other.symbol_rate)
        if not is_alike or weaker_db < _GHOST:
            return False
        is_skirt = abs(abs(self.frequency - other.frequency) - self.symbol_rate) < _FREQUENCY_ERROR
        is_mirrored = abs(self.frequency + other.frequency) < _FREQUENCY_ERROR
        is_spur = weaker_db > _SPUR and abs(self.start - other.start) < _START_ERROR
        return is_skirt or is_spur or (is_mirrored and self.inverted != other.inverted)
