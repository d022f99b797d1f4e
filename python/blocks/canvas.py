# SPDX-License-Identifier: GPL-3.0-or-later
"""For GNU Radio Companion: its Link Settings block, and the examples."""

from collections.abc import Mapping
from typing import Any

from turboeq import LinkSettings
from turboeq.installation.places import example_file  # noqa: F401
from turboeq.waveforms.link import label_of
from turboeq.waveforms.registry import find_waveform


class ShownLink(LinkSettings):
    """GRC writes the value of a variable into each block that uses it."""

    def __str__(self) -> str:
        return label_of(self)


def link_fields(waveform: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the block's parameters that count for this waveform, by their fields' names."""
    kind = find_waveform(waveform)
    sources = {"mode": f"mode_{waveform}"} | {name: name for name in kind.options}
    if len(kind.symbol_rates) > 1:
        sources["symbol_rate"] = "symbol_rate"
    return {name: parameters[source] for name, source in sources.items() if source in parameters}


def shown_link(waveform: str, parameters: Mapping[str, Any]) -> ShownLink:
    return ShownLink(waveform=waveform, **link_fields(waveform, parameters))
