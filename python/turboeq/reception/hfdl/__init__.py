# SPDX-License-Identifier: GPL-3.0-or-later
"""What HFDL's PDUs say, for a listener. Keys and names are those that dumphfdl's users know."""

from .listener import FORMS, HfdlListener

__all__ = ["FORMS", "HfdlListener"]
