# SPDX-License-Identifier: GPL-3.0-or-later
"""Other signals and static: finding them, and taking them out."""

from .suppressor import InterferenceSuppressor

__all__ = ["InterferenceSuppressor"]
