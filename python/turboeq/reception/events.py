# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver gives out."""

from dataclasses import dataclass, field
from typing import Any

from ..sync import Discontinuity
from .interference import InterferenceReport
from .paths import PathReport


@dataclass(frozen=True, kw_only=True)
class Payload:
    """Octets of a message, from `offset` on. For ``uw`` and ``hfdl``, only those whose CRC held."""

    message: int
    """Messages are numbered from 0, as they are heard."""
    offset: int
    data: bytes
    """The octets. An empty payload marks the end of an HFDL PDU whose last octets were lost."""
    frequency: float = field(default=0.0, compare=False)
    """Where in the input they were heard, in Hz."""


@dataclass(frozen=True, kw_only=True)
class BurstReport:
    """One transmission, after its last payload. What no frame could measure is None."""

    waveform: str
    """Its name."""
    mode: str
    """As it was announced or found; ``unknown`` if neither."""
    symbol_rate: float
    """In Bd."""
    start: float
    """In seconds from the first sample."""
    duration: float
    """In seconds."""
    inverted: bool
    """Its spectrum was mirrored, as on the other sideband."""
    frequency_offset: float
    """In Hz, from the centre that was given or is usual."""
    clock_ppm: float
    """Positive if the sender's clock is fast."""
    snr_db: float | None
    """In 3 kHz. With several branches, their mean."""
    delay_spread_ms: float | None
    """Twice the RMS spread: for two equal paths, the delay between them."""
    doppler_spread: float | None
    """Two sigma, in Hz: the mean over the paths, by power."""
    passes: float | None
    """The mean over its frames."""
    max_passes: int
    """The most that any frame took."""
    blocks: int
    """The code blocks that have a check: none in the standards."""
    lost_blocks: int
    """Those of them that were not received."""
    fault: str | None = None
    """Why it could not be decoded."""
    discontinuities: tuple[Discontinuity, ...] = ()
    """The sample slips and retunings that it was followed across."""
    interference: tuple[InterferenceReport, ...] = ()
    """The other signals, pulses and crashes that were found and removed, the strongest first."""
    paths: tuple[PathReport, ...] = ()
    """The propagation paths within 17 dB of the strongest, by their delay."""
    frequency: float = 0.0
    """Its centre in Hz: the carrier in audio, or the distance from the middle of IQ."""


@dataclass(frozen=True, kw_only=True)
class MessageReport:
    """The end of a message, after its last payload."""

    message: int
    """Its number, as in `Payload`."""
    length: int
    """In octets, missing ones included, as far as it is known."""
    missing: tuple[tuple[int, int], ...]
    """The start and stop of each run of octets that was not received."""
    fault: str | None = None
    """Why it is not whole, besides `missing`."""
    start: float = field(default=0.0, compare=False)
    """In seconds: the start of its burst, or of its first frame if others came before it there."""
    burst: BurstReport | None = field(default=None, compare=False, repr=False)
    """The report of the burst in which it ended; if that goes on, as it stands so far."""

    @property
    def whole(self) -> bool:
        """Nothing is missing, and there is no fault."""
        return not self.missing and self.fault is None


Event = Payload | BurstReport | MessageReport


def message_keys(report: MessageReport) -> dict[str, Any]:
    """A message's report as plain values, with where and how it was heard."""
    keys = dict(vars(report))
    burst = keys.pop("burst")
    heard = ("frequency", "waveform", "mode", "snr_db")
    return keys | {name: getattr(burst, name, None) for name in heard}
