# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of version 1, under its earlier name."""

from .v1.header import Header, opening

__all__ = ["Header", "opening"]
