# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, and the way between bits and symbols."""

from .constellations import MODULATIONS, bits_per_symbol, constellation
from .mapping import demap, map_bits, soft_map

__all__ = ["MODULATIONS", "bits_per_symbol", "constellation", "demap", "map_bits", "soft_map"]
