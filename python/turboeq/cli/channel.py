# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq channel``: passes a recording through the channel emulator."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..band.survey import locate
from ..channel import PROFILES, SNR_BANDWIDTH, ChannelEmulator, Profile, make_profile, watterson
from ..channel.level import active_power
from ..channel.troubles import Agc, AnyInterferer, Compression
from ..dsp import Downconverter, Upconverter
from ..dsp.conversion import AUDIO_CARRIER
from ..dsp.resampling import flush_chain, process_chain
from ..dsp.samples import MAX_ANTENNAS
from ..options import trouble_options
from ..recordings import FORMATS, Chunk, Format, Recording
from ..recordings.outputs import check_outputs
from ..support.errors import InputError, check_integer, check_number
from ..support.terminal import report
from . import recording_options as options

# An output that can clip is left at its level if its peak lies in this range, and scaled otherwise.
_LOWEST_PEAK, _HIGHEST_PEAK = 0.1, 0.98
# Peak over root mean square of a faded signal in noise, for a stream that cannot be rehearsed.
_CREST_FACTOR = 10.0
_AUDIO_RATES = (9600.0, 48000.0)
_OUTPUT_PIECE = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    options.add_output_options(parser)
    paths = parser.add_argument_group("paths")
    paths.add_argument(
        "--profile",
        help=f"{', '.join(PROFILES)}; taps as 1,0.5j; a tap file; or a sounding (default: awgn)",
    )
    _number(paths, "--delay", "MS", None, "delay between two fading paths, instead of a profile")
    _number(paths, "--spread", "HZ", None, "their Doppler spread, two sigma")
    _number(paths, "--shift", "HZ", None, "how far apart their Doppler shifts are")
    _number(paths, "--symbol-rate", "BD", 2400.0, "spacing of static taps (default: 2400)")
    paths.add_argument(
        "--branches", type=int, metavar="N", help="write N independent channels, for diversity"
    )
    paths.add_argument("--seed", type=int, default=0, help="of all that is random (default: 0)")
    noise = parser.add_argument_group("noise")
    _number(noise, "--snr", "DB", None, "signal over noise in the bandwidth (default: no noise)")
    _number(noise, "--bandwidth", "HZ", SNR_BANDWIDTH, "bandwidth of the SNR (default: 3000)")
    _number(noise, "--signal-level", "DBFS", None, "mean square of the signal (default: measured)")
    offsets = parser.add_argument_group("offsets")
    offsets.add_argument(
        "--frequency-offset", "--offset", type=float, default=0.0, metavar="HZ", help="at the start"
    )
    _number(offsets, "--drift", "HZ/S", 0.0, "change of the frequency offset")
    _number(offsets, "--sweep", "HZ", 0.0, "turn the drift round this far either side")
    _number(offsets, "--clock-ppm", "PPM", 0.0, "how fast the sender's clock is")
    trouble_options.add_argument(parser.add_argument_group("troubles"))


def _number(
    group: argparse._ArgumentGroup, flag: str, unit: str, default: float | None, help: str
) -> None:
    group.add_argument(flag, type=float, default=default, metavar=unit, help=help)


def run(args: argparse.Namespace) -> int:
    profile = _profile(args)
    check_outputs([args.output], [args.input, args.profile, *trouble_options.files(args)])
    with options.open_input(args, rereadable=args.signal_level is None) as recording:
        locate(recording)
        format = options.output_format(args, _default_format(recording))
        emulation = _Emulation(args, profile, recording, format)
        with options.create_output(
            args,
            emulation.rate,
            audio=format.holds_audio,
            format=format.name,
            branches=emulation.branches,
            centre=emulation.centre,
            frequency=emulation.frequency,
        ) as writer:
            emulation.measure()
            gain = emulation.safe_gain()
            for chunk in emulation.chunks("emulating"):
                if chunk.discontinuity:
                    writer.mark_gap(round(chunk.missing * emulation.rate / recording.sample_rate))
                writer.write(chunk.samples * gain)
    if format.holds_audio and not recording.is_audio:
        report(f"audio keeps only {AUDIO_CARRIER:g} Hz either side of the signal's centre")
    if gain != 1:
        report(f"the output is scaled by {20 * math.log10(gain):+.1f} dB to fit full scale")
    return 0


def _profile(args: argparse.Namespace) -> Profile:
    if args.delay is None and args.spread is None and args.shift is None:
        return make_profile("awgn" if args.profile is None else args.profile)
    if args.profile is not None:
        raise InputError("give either --profile, or --delay and --spread with any --shift")
    if args.spread is None:
        flag = "--shift" if args.delay is None else "--delay"
        raise InputError(f"{flag} needs --spread, which is 0 for paths that do not fade")
    return watterson(args.delay or [0], args.spread, shifts_hz=args.shift or 0.0)


def _default_format(recording: Recording) -> str:
    if recording.format in FORMATS and FORMATS[recording.format].is_raw:
        return recording.format
    return "wav" if recording.is_audio else "sigmf"


class _Emulation:
    """The settings of one run. Every pass over the recording gives the same output."""

    def __init__(
        self, args: argparse.Namespace, profile: Profile, recording: Recording, format: Format
    ) -> None:
        self._args, self._profile, self._recording, self._format = args, profile, recording, format
        branches = recording.branches if args.branches is None else args.branches
        self.branches = check_integer(branches, "--branches", recording.branches, MAX_ANTENNAS)
        self.rate = recording.sample_rate
        if args.output_rate is not None:
            self.rate = args.output_rate
        elif format.holds_audio and not recording.is_audio:
            self.rate = float(round(np.clip(self.rate, *_AUDIO_RATES)))
        self._converts = (format.holds_audio, self.rate) != (
            recording.is_audio,
            recording.sample_rate,
        )
        self.centre = recording.centre
        if self._converts and not (format.holds_audio and recording.is_audio):
            self.centre = AUDIO_CARRIER if format.holds_audio else 0.0
        self.frequency = (
            recording.frequency and recording.frequency + recording.centre - self.centre
        )
        self._power = 1.0
        self._troubles = trouble_options.troubles(args)
        # Bad settings are refused before the first pass.
        self._stages(0)

    def measure(self) -> None:
        """Find the signal power that the SNR and the troubles refer to."""
        recording, level = self._recording, self._args.signal_level
        has_levels = any(isinstance(t, AnyInterferer | Agc | Compression) for t in self._troubles)
        if level is not None:
            self._power = 10 ** (check_number(level, "--signal-level", -300, 300) / 10)
        elif self._args.snr is not None or has_levels:
            self._power = active_power(self._first_branch, self.rate)
            if not self._power:
                flag = "--trouble" if self._args.snr is None else "--snr"
                raise InputError(
                    f"{recording.name} is silent, so {flag} has no signal to refer to: "
                    "give --signal-level"
                )

    def _first_branch(self) -> Iterator[NDArray]:
        converters = self._stages(0)[:-1]
        for chunk in self._input("measuring"):
            yield process_chain(converters, chunk.samples[0])
        if converters:
            yield flush_chain(converters)

    def safe_gain(self) -> float:
        """The gain that makes good use of an integer format, and keeps it from clipping."""
        if not self._format.can_clip:
            return 1.0
        if self._recording.rereadable:
            parts = (chunk.samples.view(np.float32) for chunk in self.chunks("finding the peak"))
            peak = max(float(np.abs(each).max(initial=0)) for each in parts)
        else:
            others = sum(
                10 ** (t.level_db / 10) for t in self._troubles if isinstance(t, AnyInterferer)
            )
            peak = _CREST_FACTOR * math.sqrt(
                self._power * (1 + others) + self._stages(0)[-1].noise_variance
            )
        return 1.0 if peak == 0 or _LOWEST_PEAK <= peak <= _HIGHEST_PEAK else _HIGHEST_PEAK / peak

    def chunks(self, label: str) -> Iterator[Chunk]:
        """The output, with one row for each branch."""
        chains = [self._stages(branch) for branch in range(self.branches)]
        for chunk in self._input(label):
            rows = chunk.samples
            out = [process_chain(chain, rows[n % len(rows)]) for n, chain in enumerate(chains)]
            yield replace(chunk, samples=np.stack(out))
        yield Chunk(np.stack([flush_chain(chain) for chain in chains]), 0)

    def _input(self, label: str) -> Iterator[Chunk]:
        """The recording as rows, in pieces that stay small at the output's rate."""
        size = math.ceil(_OUTPUT_PIECE * self._recording.sample_rate / self.rate)
        for chunk in options.with_progress(self._recording, label):
            rows = np.atleast_2d(chunk.samples)
            yield replace(chunk, samples=rows[:, :size])
            for start in range(size, rows.shape[1], size):
                yield Chunk(rows[:, start : start + size], chunk.start + start)

    def _stages(self, branch: int) -> list:
        args, recording, audio = self._args, self._recording, self._format.holds_audio
        emulator = ChannelEmulator(
            self.rate,
            self._profile,
            snr_db=args.snr,
            signal_power=self._power,
            bandwidth=args.bandwidth,
            frequency_offset=args.frequency_offset,
            drift=args.drift,
            sweep=args.sweep,
            clock_ppm=args.clock_ppm,
            symbol_rate=args.symbol_rate,
            audio=audio,
            centre=self.centre,
            seed=(args.seed, branch) if branch else args.seed,
            troubles=self._troubles,
            interferer_seed=args.seed,
        )
        if not self._converts:
            return [emulator]
        # Between IQ and audio, only what lies above 0 Hz in the audio may pass.
        inner = self.rate if recording.is_audio or not audio else 2.5 * self.centre
        return [
            Downconverter(recording.sample_rate, inner, recording.centre, audio=recording.is_audio),
            Upconverter(inner, self.rate, self.centre, audio=audio),
            emulator,
        ]
