# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that choose what is sent, and what a receiver listens for."""

import argparse
import dataclasses
from typing import Any

from ..coding import CODE_NAMES
from ..modulation import MODULATIONS
from ..support.errors import InputError
from ..waveforms import WAVEFORMS, LinkSettings
from ..waveforms.custom import CustomWaveform
from ..waveforms.link import COMMON_FIELDS, CUSTOM_FIELDS
from ..waveforms.registry import find_waveform
from . import values

_MODES_IN_WORDS = {
    "wbhf": "a bit rate of the bandwidth and US, S, M or L, as 76800L, and then -K9 for constraint "
    "length 9"
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add one option for each field of LinkSettings."""
    group = parser.add_argument_group("waveform")
    group.add_argument("--waveform", help=f"{', '.join(WAVEFORMS)}, or a plugin's (default: uw)")
    modes = {name: " ".join(kind.modes) for name, kind in WAVEFORMS.items()} | _MODES_IN_WORDS
    del modes[CustomWaveform.name]
    group.add_argument("--mode", help="; ".join(map(": ".join, modes.items())))
    group.add_argument(
        "--symbol-rate",
        type=float,
        metavar="BD",
        help="for uw, 1920 (for a 2.4 kHz filter) to 19200, by default 2400; for wbhf, 800 times "
        "the bandwidth in kHz (3, 6, ... 24)",
    )
    group.add_argument(
        "--format-version",
        type=int,
        metavar="N",
        help="of uw: 2 (the default), or 1 for a receiver of release 0.1.0",
    )
    _add_custom(parser.add_argument_group("a link of your own (the waveform custom)"))
    _add_framing(parser.add_argument_group("uw and custom"))
    _add_opening_and_end(parser.add_argument_group("stanag4539 and wbhf"))


def add_target_arguments(parser: argparse.ArgumentParser, symbol_rate: float | None = None) -> Any:
    """Add the options of `target`, and return their group. `symbol_rate` is the default."""
    anything = "anything" if symbol_rate is None else f"anything at {symbol_rate:g} Bd"
    group = parser.add_argument_group(f"what to listen for (default: {anything})")
    group.add_argument("--waveform", help=", ".join(WAVEFORMS))
    group.add_argument("--mode", help="needed only where the signal does not say")
    usual = "" if symbol_rate else "needed for uw if not 1920, 2400, 4800, 9600 or 19200"
    group.add_argument("--symbol-rate", type=float, default=symbol_rate, metavar="BD", help=usual)
    custom = parser.add_argument_group("a link of your own: give the sender's settings")
    _add_custom(custom)
    _add_framing(custom)
    return group


def add_modulation(group: Any) -> None:
    """Add --modulation."""
    group.add_argument(
        "--modulation",
        metavar="NAME",
        help=f"{', '.join(MODULATIONS)}; points by label, as 1,1j,-1j,-1; or a file (default bpsk)",
    )


def add_code(group: Any) -> None:
    """Add --code and --info-bits."""
    group.add_argument(
        "--code",
        metavar="NAME",
        help=f"{', '.join(CODE_NAMES)}, or an alist or .qc file (default rsc-7-5)",
    )
    group.add_argument("--info-bits", type=int, metavar="N", help="in a code word (default 2048)")


def settings(args: argparse.Namespace) -> LinkSettings:
    """The link that the options name."""
    return LinkSettings(**_given(args))


def target(args: argparse.Namespace) -> dict[str, Any]:
    """What a receiver is told to listen for, as keywords of `Receiver`."""
    given = _given(args)
    is_named = "waveform" in given and find_waveform(given["waveform"]) is CustomWaveform
    if is_named or given.keys() & CUSTOM_FIELDS:
        return {"waveform": LinkSettings(**given), "mode": None, "symbol_rate": None}
    if needless := sorted(given.keys() - COMMON_FIELDS):
        raise InputError(
            f"a receiver takes --{needless[0].replace('_', '-')} only for a link of your own, with "
            "--modulation or --code; other signals announce their settings"
        )
    return {name: given.get(name) for name in COMMON_FIELDS}


def _given(args: argparse.Namespace) -> dict[str, Any]:
    return values.given(args, *(field.name for field in dataclasses.fields(LinkSettings)))


def _add_custom(group: Any) -> None:
    add_modulation(group)
    add_code(group)


def _add_framing(group: Any) -> None:
    group.add_argument(
        "--interleaver",
        type=_number_or_text,
        metavar="SECONDS",
        help="its depth; 0 keeps each block by itself (default: 4.8 for uw, 0 for custom). "
        "For custom also none, rows-N, or a file of places",
    )
    group.add_argument(
        "--word-length",
        type=int,
        metavar="N",
        help="symbols in a unique word (mostly 32 per 2400 Bd)",
    )
    group.add_argument(
        "--word-spacing",
        type=int,
        metavar="N",
        help="symbols between words, per 2400 Bd: for uw mostly 256, and 128 suits fast fading; "
        "for custom 128",
    )


def _add_opening_and_end(group: Any) -> None:
    group.add_argument(
        "--superframes", type=int, metavar="N", help="of wbhf's preamble, 0.24 s each (default 3)"
    )
    group.add_argument(
        "--agc-blocks",
        type=int,
        metavar="N",
        help="before the preamble, for gain controls to settle: 77 ms each for stanag4539, and "
        "13.3 ms for wbhf (default 0)",
    )
    group.add_argument(
        "--no-end-marker",
        dest="end_marker",
        action="store_false",
        default=None,
        help="end the message with zeros alone",
    )


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
