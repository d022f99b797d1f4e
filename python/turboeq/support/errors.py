# SPDX-License-Identifier: GPL-3.0-or-later
"""The error for unusable input, and the checks that raise it."""

import difflib
import math
import numbers
from collections.abc import Iterable

_MOST_LISTED = 110
_IGNORED = str.maketrans("", "", "-_ \t")


class InputError(ValueError):
    """An argument, file or message cannot be used. The text names the cause in one line."""


def match_name(name: object, known: Iterable[str], what: str) -> str:
    """Return the known name that `name` spells, ignoring case, hyphens and underscores."""
    by_key = {_name_key(option): option for option in known}
    key = _name_key(str(name))
    if key in by_key:
        return by_key[key]
    near = difflib.get_close_matches(key, by_key, n=5)
    # Of names that are equally near, the one that starts alike was meant.
    near.sort(
        key=lambda other: (
            -_likeness(key, other),
            [a != b for a, b in zip(key, other, strict=False)],
        )
    )
    hint = f"did you mean {by_key[near[0]]}? " if near else ""
    names = ", ".join(list(by_key.values())[:_MOST_LISTED])
    more = f", and {len(by_key) - _MOST_LISTED} more" if len(by_key) > _MOST_LISTED else ""
    raise InputError(f"unknown {what} {name!r}; {hint}choose from: {names}{more}")


def spelling(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` spells, if there is one."""
    key = _name_key(str(name))
    return next((option for option in known if _name_key(option) == key), None)


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, other, one).ratio()


def _name_key(name: str) -> str:
    return name.casefold().translate(_IGNORED)


def check_integer(value: object, what: str, lowest: int, highest: int) -> int:
    """Return `value` as an int, if it is a whole number within the limits."""
    if not (_is_within(value, lowest, highest) and value == int(value)):  # type: ignore[call-overload]
        raise InputError(f"{what} must be a whole number from {lowest} to {highest}, not {value}")
    return int(value)  # type: ignore[call-overload]


def check_number(value: object, what: str, lowest: float, highest: float = math.inf) -> float:
    """Return `value` as a float, if it is finite and within the limits."""
    if not _is_within(value, lowest, highest):
        limits = f"at least {lowest:g}" if highest == math.inf else f"{lowest:g} to {highest:g}"
        raise InputError(f"{what} must be a finite number, {limits}, not {value}")
    return float(value)  # type: ignore[arg-type]


def _is_within(value: object, lowest: float, highest: float) -> bool:
    if not isinstance(value, numbers.Real):
        return False
    number = value if isinstance(value, int) else float(value)
    return lowest <= number <= highest and abs(number) < 1e308
