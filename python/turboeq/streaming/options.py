# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's changes to the receiver's defaults."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..support.errors import match_name
from ..turbo.settings import TurboSettings

_NAMES = [field.name for field in dataclasses.fields(TurboSettings)]


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, under their names in `TurboSettings`."""
    named = {match_name(name, _NAMES, "receiver option"): value for name, value in options.items()}
    return {name: value for name, value in named.items() if value is not None}
