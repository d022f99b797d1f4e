# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole modem: messages go as audio through the channel emulator to the real receiver."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..channel import SNR_BANDWIDTH, ChannelEmulator, ProfileLike, make_profile
from ..channel.troubles import Slip, Trouble, check_troubles, describe_trouble
from ..dsp.samples import MAX_ANTENNAS
from ..support.arrays import Floats
from ..support.errors import InputError, check_integer, match_name
from ..transmission.transmitter import transmit
from ..turbo import RECEIVER_DEFAULTS
from ..turbo.settings import TurboSettings
from ..waveforms import LinkSettings
from ..waveforms.custom import CustomWaveform
from ..waveforms.description import Waveform
from ..waveforms.link import describe_link, make_waveform, octets_per_second
from ..waveforms.registry import find_waveform
from .link import describe_profile
from .message_errors import CountingReceiver
from .tally import Tally

SAMPLES_PER_SYMBOL = 4
MESSAGE_SECONDS = 30
MAX_SAMPLES = 1 << 26
NOISE_SECONDS = 0.5
TOLD = ("nothing", "waveform", "mode")


@dataclass(frozen=True)
class WaveformLink:
    """Each frame is a new random message, which starts at an unknown time in noise.

    Attributes:
        settings: The waveform and its mode.
        channel: As for `IdealLink`. It fades anew for each message and antenna.
        message_octets: By default, 30 seconds' worth, or what fills a burst of fixed size. For
            ``hfdl`` they go in a downlink, all of whose bits are counted.
        tell: What the receiver is told: ``nothing``, the ``waveform`` and its symbol rate, or the
            ``mode`` too.
        known_channel: Give it the true path gains, frequency and clock, in place of estimates.
        antennas: Each has its own fading and noise.
        frequency_offset, drift, sweep, clock_ppm, bandwidth: As for `ChannelEmulator`.
        troubles: Likewise. All antennas hear the same interferers. The signal starts between 0.5
            and 1 s after their time zero.
    """

    settings: LinkSettings = dataclasses.field(default_factory=LinkSettings)
    _: dataclasses.KW_ONLY
    channel: ProfileLike = "ccir-poor"
    message_octets: int | None = None
    tell: str = "waveform"
    known_channel: bool = False
    antennas: int = 1
    frequency_offset: float = 0.0
    drift: float = 0.0
    sweep: float = 0.0
    clock_ppm: float = 0.0
    bandwidth: float = SNR_BANDWIDTH
    troubles: Sequence[Trouble] = ()

    batch_frames = 1
    default_max_frames = 100

    def __post_init__(self) -> None:
        if not isinstance(self.settings, LinkSettings):
            raise InputError(f"settings must be a LinkSettings, not {type(self.settings).__name__}")
        checked = {
            "channel": make_profile(self.channel),
            "message_octets": self._checked_length(),
            "tell": match_name(self.tell, TOLD, "thing to tell the receiver"),
            "known_channel": bool(self.known_channel),
            "antennas": check_integer(self.antennas, "the number of antennas", 1, MAX_ANTENNAS),
            "troubles": check_troubles(self.troubles),
        }
        vars(self).update(checked)
        self._emulator(0.0, 1.0, (0,))  # It checks the rest.
        if self.tell == "nothing" and not find_waveform(self.settings.waveform).is_searched:
            raise InputError(
                f"a receiver that is told nothing never finds {self.settings.waveform}"
            )
        if self.known_channel and self.antennas > 1:
            raise InputError("the channel can be known with one antenna only")
        if self.known_channel and any(isinstance(each, Slip) for each in self.troubles):
            raise InputError("the channel cannot be known across a slip")

    @property
    def sample_rate(self) -> float:
        """Of the audio."""
        return SAMPLES_PER_SYMBOL * self.settings.symbol_rate

    @functools.cached_property
    def snr_minus_ebn0(self) -> float:
        """The SNR in dB at an Eb/N0 of 0 dB. The preamble's energy counts too."""
        message = make_waveform(self.settings).packed(bytes(self._checked_length()))
        seconds = len(self._transmit(message)) / self.sample_rate
        return 10 * math.log10(8 * len(message) / seconds / self.bandwidth)

    def describe(self) -> dict[str, Any]:
        """Everything that decides the counts, as JSON values."""
        facts = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        facts |= describe_link(facts.pop("settings")) | describe_profile(make_profile(self.channel))
        # Without troubles, checkpoints keep the keys that they had before there were any.
        if troubles := facts.pop("troubles"):
            facts["troubles"] = [describe_trouble(each) for each in troubles]
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in facts.items()}

    def default_receiver(self) -> TurboSettings:
        """That of `Receiver`."""
        return RECEIVER_DEFAULTS

    def run(self, receiver: TurboSettings, ebn0: float, seed: int, frames: range) -> Tally:
        """Send and receive the numbered messages."""
        tally = Tally()
        for frame in frames:
            message, audio = self.send(ebn0 + self.snr_minus_ebn0, seed, frame)
            truth = self._emulator(0.0, 1.0, (seed, frame, 0)) if self.known_channel else None
            tally += self._receiver(receiver, truth).count_errors(audio, message)
        return tally

    def send(self, snr_db: float, seed: int, frame: int) -> tuple[bytes, Floats]:
        """A message, and the audio that arrives."""
        return self._send(find_waveform(self.settings.waveform), snr_db, seed, frame)

    # The receivers that are compared take their turns at one frame, and share its signal. The
    # waveform is part of the key, since a name can be registered anew.
    @functools.lru_cache(maxsize=1)  # noqa: B019
    def _send(
        self, waveform: type[Waveform], snr_db: float, seed: int, frame: int
    ) -> tuple[bytes, Floats]:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(frame,)))
        message = make_waveform(self.settings).packed(rng.bytes(self._checked_length()))
        signal = self._transmit(message)
        power = float(np.mean(np.square(signal), dtype=float))
        margin = round(NOISE_SECONDS * self.sample_rate)
        padded = np.pad(signal, (rng.integers(margin, 2 * margin), margin))
        emulators = [self._emulator(snr_db, power, (seed, frame, n)) for n in range(self.antennas)]
        heard = [np.append(each.process(padded), each.flush()) for each in emulators]
        return message, heard[0] if self.antennas == 1 else np.column_stack(heard)

    def _transmit(self, message: bytes) -> Floats:
        return transmit(message, self.settings, sample_rate=self.sample_rate, audio=True)

    def _emulator(self, snr_db: float, power: float, seed: tuple[int, ...]) -> ChannelEmulator:
        names = ("bandwidth", "frequency_offset", "drift", "sweep", "clock_ppm")
        return ChannelEmulator(
            self.sample_rate,
            self.channel,
            snr_db=snr_db,
            signal_power=power,
            symbol_rate=self.settings.symbol_rate,
            audio=True,
            centre=make_waveform(self.settings).audio_centre,
            seed=seed,
            troubles=self.troubles,
            interferer_seed=(*seed[:-1], 0),
            **{name: getattr(self, name) for name in names},
        )

    def _receiver(self, settings: TurboSettings, truth: ChannelEmulator | None) -> CountingReceiver:
        link, is_told = self.settings, self.tell != "nothing"
        is_custom = link.waveform == CustomWaveform.name
        return CountingReceiver(
            self.sample_rate,
            audio=True,
            waveform=link if is_custom else link.waveform if is_told else None,
            mode=link.mode if self.tell == "mode" and not is_custom else None,
            symbol_rate=link.symbol_rate if is_told else None,
            branches=self.antennas,
            settings=settings,
            known_channel=truth,
        )

    def _checked_length(self) -> int:
        octet_rate = octets_per_second(self.settings)
        fixed = make_waveform(self.settings).message_octets
        if self.message_octets is None:
            return fixed or max(round(MESSAGE_SECONDS * octet_rate), 1)
        most = fixed or int(MAX_SAMPLES / self.sample_rate * octet_rate)
        return check_integer(self.message_octets, "the octets in a message of this mode", 1, most)
