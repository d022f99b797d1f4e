# SPDX-License-Identifier: GPL-3.0-or-later
"""What one check found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "note", "FAULT"]  # A note limits what works, but nothing is broken.
    subject: str
    text: str
    cure: str = ""
