# SPDX-License-Identifier: GPL-3.0-or-later
"""A base for the modes, which are compared and cached by identity."""

from typing import Any


class Constant:
    """A deep copy of a transmission shares these with the original."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Constant":
        return self
