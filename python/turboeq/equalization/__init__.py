# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft-input soft-output equalizers."""

from .custom import CustomEqualizer, name_of
from .equalize import check_trellis, equalize, equalize_gram, equalize_samples
from .results import Equalized
from .settings import EQUALIZERS, EqualizerSettings

__all__ = [
    "EQUALIZERS",
    "CustomEqualizer",
    "Equalized",
    "EqualizerSettings",
    "check_trellis",
    "equalize",
    "equalize_gram",
    "equalize_samples",
    "name_of",
]
