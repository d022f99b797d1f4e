# SPDX-License-Identifier: GPL-3.0-or-later
from .receiver import receiver

__all__ = ["receiver"]
