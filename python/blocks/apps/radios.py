# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up a USRP or a Soapy radio, asking first what it can do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from turboeq.support.errors import InputError, match_name
from turboeq.support.terminal import report


@dataclass(frozen=True)
class Request:
    """What the options ask of a radio."""

    end: str
    """``source`` or ``sink``."""
    device: str
    channels: int
    sample_rate: float
    frequency: float
    gain: float | None
    antennas: Sequence[str]
    """One for each channel, or none."""
    subdev: str | None
    length_tag: str


class Radio(NamedTuple):
    block: Any
    sample_rate: float
    frequency: float


def open_usrp(uhd: Any, request: Request) -> Radio:
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(request.channels)))
    if request.end == "sink":
        block = uhd.usrp_sink(request.device, stream, request.length_tag)
    else:
        block = uhd.usrp_source(request.device, stream)
    if request.subdev:
        block.set_subdev_spec(request.subdev, 0)
    block.set_samp_rate(request.sample_rate)
    for channel in range(request.channels):
        try:
            offered = [name for name in block.get_antennas(channel) if name]
        except (RuntimeError, LookupError):
            raise InputError(
                f"the USRP has no channel {channel + 1}: name a front end for each with --subdev, "
                'as "A:A A:B" for the LFRX of an N210'
            ) from None
        block.set_center_freq(request.frequency, channel)
        if request.gain is not None:
            block.set_gain(request.gain, channel)
        if antenna := _usrp_antenna(request, channel, offered):
            block.set_antenna(antenna, channel)
    return Radio(block, block.get_samp_rate(), block.get_center_freq(0))


def _usrp_antenna(request: Request, channel: int, offered: list[str]) -> str | None:
    if request.antennas and not offered:
        raise InputError("this USRP has no antenna names: choose the port with --subdev, as A:A")
    if request.antennas:
        return match_name(request.antennas[channel], offered, "antenna")
    # Both channels of an X310's LFRX start in the mode AB, where they hear the same.
    is_one_board = request.channels == 2 and not request.subdev
    return "AB"[channel] if is_one_board and {"A", "B", "AB"} <= set(offered) else None


def open_soapy(soapy: Any, request: Request) -> Radio:
    block = getattr(soapy, request.end)(
        request.device, "fc32", request.channels, "", "", [""], [""]
    )
    if request.end == "sink":
        block.set_length_tag_name(request.length_tag)
    for channel in range(request.channels):
        rates = block.get_sample_rate_range(channel)
        block.set_sample_rate(channel, _nearest(request.sample_rate, rates))
        if request.antennas:
            offered = block.list_antennas(channel) or request.antennas
            block.set_antenna(channel, match_name(request.antennas[channel], offered, "antenna"))
        _tune_soapy(block, channel, request)
        if request.gain is not None:
            _set_soapy_gain(block, channel, request.gain, request.end)
    return Radio(block, block.get_sample_rate(0), block.get_frequency(0))


def _tune_soapy(block: Any, channel: int, request: Request) -> None:
    """Outside their range, some drivers throw, some say nothing, and some work all the same."""
    ranges, doubt = block.get_frequency_range(channel), ""
    is_covered = _nearest(request.frequency, ranges) == request.frequency
    # An RTL-SDR states its tuner's range even when that is bypassed.
    if not is_covered and "direct_samp" not in request.device:
        covered = ", ".join(f"{r.minimum() / 1e6:g} to {r.maximum() / 1e6:g} MHz" for r in ranges)
        doubt = f"the radio covers {covered}; an RTL-SDR takes direct_samp=2 in --device for HF"
    try:
        block.set_frequency(channel, request.frequency)
    except RuntimeError as error:
        raise InputError(f"cannot tune to {request.frequency:g} Hz: {doubt or error}") from error
    if doubt:
        report(doubt)


def _set_soapy_gain(block: Any, channel: int, gain: float, end: str) -> None:
    """gr-soapy ignores a gain that is out of range, and a driver one that its AGC overrules."""
    limits = block.get_gain_range(channel)
    if (possible := _nearest(gain, [limits])) != gain:
        text = f"--gain runs from {limits.minimum():g} to {limits.maximum():g} dB on this radio"
        if end == "sink":
            raise InputError(text)
        report(f"{text}: using {possible:g}")
    if block.has_gain_mode(channel):
        block.set_gain_mode(channel, False)
    block.set_gain(channel, possible)


def _nearest(wanted: float, ranges: Sequence[Any]) -> float:
    possible = (min(max(wanted, each.minimum()), each.maximum()) for each in ranges)
    return min(possible, key=lambda value: abs(value - wanted), default=wanted)
