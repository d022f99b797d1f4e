# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up GNU Radio's own blocks for USRPs, Soapy radios and sound cards."""

import argparse
import importlib
from dataclasses import dataclass
from typing import Any

from turboeq.support.errors import InputError, check_number

from . import radios

LENGTH_TAG = "packet_len"

_DEFAULT_RATES = {"uhd": 250e3, "soapy": 1e6, "audio": 48000.0}
# Clear of the DC spike even for the widest signal, which is 24 kHz wide.
_DEFAULT_OFFSET = 25e3
_RADIO_OPTIONS = ("frequency", "offset", "gain", "antenna", "subdev")


@dataclass(frozen=True)
class Device:
    """A source or a sink, with the rate and the place of the signal as it really set them."""

    block: Any
    sample_rate: float
    centre: float | None
    audio: bool = False
    tuned: float | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("device")
    add = group.add_argument
    add("--radio", required=True, type=str.lower, choices=_DEFAULT_RATES, help="the kind of device")
    add("--device", default="", metavar="ARGS", help="as type=b200, driver=airspyhf or plughw:1")
    add(
        "--rate",
        type=float,
        metavar="HZ",
        help="or the nearest possible (default: uhd 250e3, soapy 1e6, audio 48000)",
    )
    add("--frequency", type=float, metavar="HZ", help="the centre of the signal on the air")
    add("--offset", type=float, metavar="HZ", help="tune this far below it (default: 25e3)")
    add("--gain", type=float, metavar="DB", help="default: the device's own")
    add("--antenna", metavar="NAME", help="as TX/RX, or A,B for two channels")
    add("--subdev", metavar="SPEC", help="a USRP's daughterboards, as A:A")
    add("--centre", "--center", type=float, metavar="HZ", help="the audio carrier (default: 1800)")


def planned(args: argparse.Namespace) -> Device:
    """The device that the options ask for, before any is opened."""
    rate = _DEFAULT_RATES[args.radio] if args.rate is None else args.rate
    check_number(rate, "--rate", 4000, 1e8)
    unfit = {"audio": _RADIO_OPTIONS, "soapy": ("centre", "subdev"), "uhd": ("centre",)}
    for name in unfit[args.radio]:
        if getattr(args, name) is not None:
            raise InputError(f"--{name} does not go with --radio {args.radio}")
    if args.radio == "audio":
        return Device(None, round(rate), args.centre, audio=True)
    if args.frequency is None:
        raise InputError(f"--radio {args.radio} needs --frequency, in Hz: 14.1e6, for example")
    check_number(args.frequency, "--frequency", 1e3, 1e11)
    check_number(args.gain or 0, "--gain", -200, 200)
    return Device(None, rate, _DEFAULT_OFFSET if args.offset is None else args.offset)


def open_source(args: argparse.Namespace, channels: int) -> Device:
    return _open(args, "source", channels, "")


def open_sink(args: argparse.Namespace, *, by_length: bool) -> Device:
    """A USRP finds the bursts by their length tags, or else by ``tx_sob`` and ``tx_eob``."""
    return _open(args, "sink", 1, LENGTH_TAG if by_length else "")


def _open(args: argparse.Namespace, end: str, channels: int, length_tag: str) -> Device:
    plan, antennas = planned(args), _antennas(args.antenna, channels)
    try:
        module = importlib.import_module(f"gnuradio.{args.radio}")
    except ImportError as error:
        raise InputError(f"this GNU Radio has no gr-{args.radio}: {error}") from error
    try:
        if plan.audio:
            block = getattr(module, end)(int(plan.sample_rate), args.device, True)
            return Device(block, plan.sample_rate, plan.centre, audio=True)
        request = radios.Request(
            end=end,
            device=args.device,
            channels=channels,
            sample_rate=plan.sample_rate,
            frequency=args.frequency - plan.centre,
            gain=args.gain,
            antennas=antennas,
            subdev=args.subdev,
            length_tag=length_tag,
        )
        open_radio = radios.open_usrp if args.radio == "uhd" else radios.open_soapy
        block, rate, tuned = open_radio(module, request)
    except (RuntimeError, ValueError, LookupError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"cannot set up the {args.radio} device: {reason}") from error
    if not abs(args.frequency - tuned) < rate / 2:
        raise InputError(f"the radio cannot reach {args.frequency:g} Hz: it tuned to {tuned:g} Hz")
    return Device(block, rate, args.frequency - tuned, tuned=tuned)


def _antennas(option: str | None, channels: int) -> list[str]:
    names = option.split(",") if option else []
    if len(names) not in (0, 1, channels):
        raise InputError(f"--antenna takes one name, or one for each of --channels {channels}")
    return names * channels if len(names) == 1 else names
