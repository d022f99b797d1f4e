# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's defaults with a user's changes."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..equalization.settings import SELF_ITERATING
from ..errors import match_name
from ..turbo import RECEIVER_DEFAULTS
from ..turbo_settings import RECEIVERS, TurboSettings

_NAMES = [field.name for field in dataclasses.fields(TurboSettings)]


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, under their names in `TurboSettings`."""
    named = {match_name(name, _NAMES, "receiver option"): value for name, value in options.items()}
    return {name: value for name, value in named.items() if value is not None}


def receiver_settings(options: Mapping[str, Any]) -> TurboSettings:
    """An equalizer that cannot self-iterate does not inherit the defaults for that."""
    name = match_name(options.get("equalizer", RECEIVER_DEFAULTS.equalizer), RECEIVERS, "equalizer")
    plain: dict[str, Any] = {} if name in SELF_ITERATING else {"self_iterations": 0, "damping": 0.0}
    return dataclasses.replace(RECEIVER_DEFAULTS, **{**plain, **options})
