# SPDX-License-Identifier: GPL-3.0-or-later
from .measurement import SimulatedLink

__all__ = ["SimulatedLink"]
