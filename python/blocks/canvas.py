# SPDX-License-Identifier: GPL-3.0-or-later
"""For GNU Radio Companion, which writes the value of a variable into each block that uses it."""

from turboeq import LinkSettings


class ShownLink(LinkSettings):
    def __str__(self) -> str:
        return f"{self.waveform} {self.mode}"
