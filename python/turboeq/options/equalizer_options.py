# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that choose a turbo receiver, for every command that has one.

Each option is named after a field of TurboSettings, and is absent from the result unless given.
"""

import argparse
import dataclasses
from collections.abc import Iterable
from typing import Any

from ..coding.ldpc import ALGORITHMS
from ..equalization import EQUALIZERS
from ..equalization.settings import DAMPING_DOMAINS
from ..support.errors import InputError
from ..turbo.settings import RECEIVERS, TurboSettings, decaying_damping
from .values import list_of


def add_arguments(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """Add the options. With `several`, also those that name more than one receiver."""
    group = parser.add_argument_group("receiver", argument_default=argparse.SUPPRESS)
    names = ", ".join(RECEIVERS if several else EQUALIZERS)
    group.add_argument(
        "--equalizer", metavar="NAME", help=names + ("; a list compares them" if several else "")
    )
    group.add_argument(
        "--window",
        type=_window,
        metavar="NP,ND",
        help="on an ideal link, the samples before and after each symbol; otherwise 'block'",
    )
    group.add_argument(
        "--bidirectional",
        action=argparse.BooleanOptionalAction,
        help="sweep in both directions; for dfe-ep this also sets the self-iterations, damping and "
        "LLR clip that suit it, unless they are given",
    )
    group.add_argument(
        "--self-iterations",
        type=list_of(int),
        metavar="S",
        help="further sweeps in each pass; a list gives one number a pass, and its last is kept",
    )
    group.add_argument(
        "--damping",
        type=_damping,
        metavar="B",
        help="weight of the old EP message: a number, a list by pass, or decay:FLOOR:TIME for "
        "max(FLOOR, 1 - exp(pass/TIME)/10)",
    )
    group.add_argument("--damping-domain", metavar="NAME", help=" or ".join(DAMPING_DOMAINS))
    group.add_argument("--turbo-iterations", type=int, metavar="T", help="passes after the first")
    group.add_argument("--llr-scale", type=float, metavar="F", help="scale the decoder's input")
    group.add_argument("--llr-clip", type=float, metavar="C", help="clip the decoder's input")
    group.add_argument("--ldpc-iterations", type=int, metavar="N", help="the most in one pass")
    group.add_argument("--ldpc-algorithm", metavar="NAME", help=" or ".join(ALGORITHMS))
    group.add_argument(
        "--ldpc-keep-state",
        action=argparse.BooleanOptionalAction,
        help="let the LDPC decoder go on from the last pass's messages",
    )
    group.add_argument(
        "--early-stop",
        action=argparse.BooleanOptionalAction,
        help="end a frame's passes when the decoder is sure of it",
    )
    group.add_argument(
        "--list-size", type=int, metavar="N", help="hfdl: readings to try against a failed check"
    )
    if several:
        group.add_argument(
            "--compare",
            action="append",
            metavar="CHANGES",
            help="a further receiver, as changes to the first: 'le-ic self-iterations=3'; "
            "may be repeated",
        )


def settings(args: argparse.Namespace, defaults: TurboSettings) -> TurboSettings:
    """The one receiver that the options name."""
    return defaults.changed(**_given(args))


def receivers(args: argparse.Namespace, defaults: TurboSettings) -> dict[str, TurboSettings]:
    """The receivers that the options name, by label."""
    given = _given(args)
    names = given.pop("equalizer", defaults.equalizer).split(",")
    chosen = [defaults.changed(equalizer=name, **given) for name in names]
    labelled = {str(receiver.equalizer): receiver for receiver in chosen}
    for text in getattr(args, "compare", []):
        words = text.split()
        receiver = settings(_parse_changes(words), chosen[0])
        changes = [word.lstrip("-") for word in words if _is_option(word)]
        labelled[" ".join([str(receiver.equalizer), *changes])] = receiver
    return labelled


def _given(args: argparse.Namespace) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(TurboSettings))
    return {name: getattr(args, name) for name in names if hasattr(args, name)}


def _changes_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_arguments(parser)
    return parser


def _is_option(word: str) -> bool:
    name = word.lstrip("-").removeprefix("no-").replace("-", "_")
    return "=" in word or name in TurboSettings.__dataclass_fields__


def _parse_changes(words: Iterable[str]) -> argparse.Namespace:
    flags = [
        f"--{word.lstrip('-')}" if _is_option(word) else f"--equalizer={word}" for word in words
    ]
    advice = "write each change as NAME=VALUE"
    try:
        changes, unknown = _changes_parser().parse_known_args(flags)
    except argparse.ArgumentError as error:
        raise InputError(f"in --compare, {error}; {advice}") from error
    if unknown:
        raise InputError(f"in --compare, {unknown[0][2:]} is no receiver option; {advice}")
    return changes


def _window(text: str) -> tuple[int, ...] | None:
    if text.strip().casefold() == "block":
        return None
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is neither two numbers, as 6,10, nor 'block'")
    return tuple(list_of(int)(text))


def _damping(text: str) -> list[float]:
    name, *numbers = text.split(":")
    if name.casefold() != "decay" or len(numbers) != 2:
        return list_of(float)(text)
    try:
        return list(decaying_damping(*list_of(float)(",".join(numbers))))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
