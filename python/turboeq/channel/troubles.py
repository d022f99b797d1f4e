# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of what the emulator can add to a channel: interferers and station faults.

Times are seconds of the emulator's output, before any slip. Frequencies are Hz in the sampled
stream: audio frequencies, or offsets within IQ.
"""

import dataclasses
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dsp.samples import MAX_SAMPLE_RATE, as_samples, check_rate
from ..support.errors import InputError, check_integer, check_number, match_name
from .fading import MAX_TIME
from .profiles import MAX_SPREAD
from .sources import SOURCES

MAX_TROUBLES = 4096
MAX_SLIP = 10.0
SLIP_KINDS = ("drop", "zeros", "noise", "repeat")


@dataclass(frozen=True)
class Interferer:
    """Another signal on the band.

    Attributes:
        kind: ``carrier``, ``rtty``, ``morse``, ``psk31``, ``ft8``, ``voice``, ``neighbour``,
            ``chirp``, ``radar``, ``mains`` or ``static``. It decides what None means below.
        level_db: Its mean power, pauses included, over the emulator's `signal_power`.
        frequency: The middle of its band.
        start, stop: When it is on. None means that it never stops.
        spread: The Doppler spread in Hz of its own Rayleigh fading, or zero for none.
        bandwidth: In Hz. For RTTY, the shift.
        rate: Symbols, Morse dots, syllables, sweeps, pulses or crashes a second.
        pulse: The seconds that a sweep or pulse lasts, or in which a crash decays.
    """

    kind: str
    level_db: float = 0.0
    _: dataclasses.KW_ONLY
    frequency: float | None = None
    start: float = 0.0
    stop: float | None = None
    spread: float = 0.0
    bandwidth: float | None = None
    rate: float | None = None
    pulse: float | None = None

    def __post_init__(self) -> None:
        vars(self)["kind"] = match_name(self.kind, SOURCES, "interferer")
        _check_interferer(self)
        SOURCES[self.kind].changed(self.kind, self.bandwidth, self.rate, self.pulse)


@dataclass(frozen=True, eq=False)
class RecordedInterferer:
    """An interferer that plays a recording over and over.

    Attributes:
        samples: Real audio or complex IQ.
        sample_rate: Of `samples`.
        level_db: The mean power of what falls within the sampled band, over `signal_power`.
        frequency: Where 1800 Hz of audio, or 0 Hz of IQ, comes to lie. By default audio in audio
            keeps its frequencies, and anything else lies on the signal's centre.
        start, stop, spread: As for `Interferer`.
    """

    samples: NDArray = dataclasses.field(repr=False)
    sample_rate: float
    level_db: float = 0.0
    _: dataclasses.KW_ONLY
    frequency: float | None = None
    start: float = 0.0
    stop: float | None = None
    spread: float = 0.0

    def __post_init__(self) -> None:
        samples = as_samples(self.samples)
        samples = np.where(np.isfinite(samples), samples, 0)
        if not samples.any():
            raise InputError("the interferer's recording is silent")
        is_audio = not np.iscomplexobj(self.samples)
        vars(self)["samples"] = np.ascontiguousarray(samples.real) if is_audio else samples
        check_rate(self.sample_rate, "the sample rate of the interferer's recording")
        _check_interferer(self)


@dataclass(frozen=True)
class Slip:
    """Samples that go missing or are added, with nothing to say so.

    Attributes:
        at: When.
        duration: The seconds that are dropped or added; at least one sample.
        kind: ``drop``; or what is added: ``zeros``, the channel's ``noise``, or a ``repeat`` of
            the samples before.
    """

    at: float
    duration: float
    kind: str = "drop"

    def __post_init__(self) -> None:
        check_number(self.at, "the time of a slip in seconds", 0, MAX_TIME)
        check_number(self.duration, "the duration of a slip in seconds", 0, MAX_SLIP)
        vars(self)["kind"] = match_name(self.kind, SLIP_KINDS, "kind of slip")


@dataclass(frozen=True)
class Retune:
    """A step in the signal's frequency, with no jump in its phase.

    Attributes:
        at: When.
        step: In Hz.
    """

    at: float
    step: float

    def __post_init__(self) -> None:
        check_number(self.at, "the time of a retuning in seconds", 0, MAX_TIME)
        check_number(self.step, "the step of a retuning in Hz", -1e6, 1e6)


@dataclass(frozen=True)
class RadioFilter:
    """The receiver's IF filter: a Chebyshev band-pass, whose group delay rises at both edges.

    Attributes:
        low, high: The passband's edges. By default 1500 Hz below the signal's centre and 1250 Hz
            above it, which is 300 to 3050 Hz in audio.
        order: Of the low-pass prototype.
        ripple_db: In the passband.
    """

    low: float | None = None
    high: float | None = None
    _: dataclasses.KW_ONLY
    order: int = 8
    ripple_db: float = 1.0

    def __post_init__(self) -> None:
        _check_frequency(self.low, "the filter's low edge")
        _check_frequency(self.high, "the filter's high edge")
        vars(self)["order"] = check_integer(self.order, "the filter's order", 1, 16)
        check_number(self.ripple_db, "the filter's ripple in dB", 0.001, 10)


@dataclass(frozen=True)
class Agc:
    """The receiver's automatic gain control, which holds its output near `signal_power`.

    Attributes:
        attack, decay: The time constants in seconds with which it follows a rise and a fall.
        max_gain_db: The most that it amplifies.
    """

    attack: float = 0.005
    decay: float = 0.2
    max_gain_db: float = 40.0

    def __post_init__(self) -> None:
        check_number(self.attack, "the AGC's attack in seconds", 1e-4, 100)
        check_number(self.decay, "the AGC's decay in seconds", 1e-4, 100)
        check_number(self.max_gain_db, "the AGC's largest gain in dB", 0, 120)


@dataclass(frozen=True)
class Compression:
    """The sender's power amplifier, by Rapp's model with a smoothness of 2.

    Attributes:
        backoff_db: The power at which it saturates, over `signal_power`.
    """

    backoff_db: float = 3.0

    def __post_init__(self) -> None:
        check_number(self.backoff_db, "the amplifier's back-off in dB", -40, 100)


AnyInterferer = Interferer | RecordedInterferer
Trouble = AnyInterferer | Slip | Retune | RadioFilter | Agc | Compression


def check_troubles(troubles: Trouble | Iterable[Trouble]) -> tuple[Trouble, ...]:
    """Return one trouble or several as a tuple."""
    is_several = isinstance(troubles, Iterable) and not isinstance(troubles, str)
    found: tuple[Any, ...] = tuple(troubles) if is_several else (troubles,)  # type: ignore[arg-type]
    for each in found:
        if not isinstance(each, Trouble):
            names = ", ".join(kind.__name__ for kind in Trouble.__args__)
            raise InputError(f"a trouble must be one of {names}; not {type(each).__name__}")
    check_integer(len(found), "the number of troubles", 0, MAX_TROUBLES)
    return found


def describe_trouble(trouble: Trouble) -> dict[str, Any]:
    """Its settings as JSON values. A recording is named by a digest of its samples."""
    facts = {"type": type(trouble).__name__, **vars(trouble)}
    if isinstance(trouble, RecordedInterferer):
        facts["samples"] = hashlib.sha256(trouble.samples.tobytes()).hexdigest()[:16]
    return {k: v.item() if isinstance(v, np.generic) else v for k, v in facts.items()}


def _check_interferer(interferer: AnyInterferer) -> None:
    check_number(interferer.level_db, "an interferer's level in dB", -100, 100)
    _check_frequency(interferer.frequency, "an interferer's frequency")
    start = check_number(interferer.start, "an interferer's start in seconds", 0, MAX_TIME)
    if interferer.stop is not None:
        check_number(interferer.stop, "an interferer's stop in seconds", start, MAX_TIME)
    check_number(interferer.spread, "an interferer's Doppler spread in Hz", 0, MAX_SPREAD)


def _check_frequency(frequency: float | None, what: str) -> None:
    if frequency is not None:
        check_number(frequency, f"{what} in Hz", -MAX_SAMPLE_RATE, MAX_SAMPLE_RATE)
