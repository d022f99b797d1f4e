# SPDX-License-Identifier: GPL-3.0-or-later
"""The second stage of a transmitter: coded bits to samples."""

from typing import Any

import numpy as np

from turboeq import LinkSettings
from turboeq.modulation import MODULATIONS
from turboeq.streaming.staging import described_burst, frame, framing_options
from turboeq.support.errors import match_name
from turboeq.waveforms.link import COMMON_FIELDS

from .base import DEFAULT_SAMPLE_RATE
from .burst_source import BurstSource
from .pdus import Pdu, to_number


class unique_word_framer(BurstSource):
    """Makes a burst of each PDU on the port ``bits``: preamble, header, data and known symbols.

    The encoder's PDUs describe the link.

    Args:
        sample_rate, audio, centre, peak, padding, lead_in, continuous, length_tag: As for
            `transmitter`.
    """

    def __init__(
        self,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        centre: float | None = None,
        peak: float | None = None,
        padding: float = 0.0,
        lead_in: float = 0.0,
        continuous: bool = False,
        length_tag: str = "packet_len",
    ) -> None:
        keying: dict[str, Any] = {"sample_rate": sample_rate, "audio": audio, "centre": centre}
        keying |= {"peak": peak, "padding": padding, "lead_in": lead_in}
        super().__init__("unique_word_framer", "bits", continuous, length_tag, **keying)

    def on_bits(self, pdu: Pdu) -> None:
        bits, header = pdu.values(np.uint8), pdu.array("header", np.uint8).tobytes()
        if (waveform := pdu.text("waveform")) in (None, "uw"):
            burst, link = described_burst(header, bits, pdu.number("symbol_rate"))
            assert burst.end is not None
            keyed = self.keyer(link).key(burst.end, burst.symbols(bits))
            follows = burst.header.index > 0
        else:
            names = (*COMMON_FIELDS, *framing_options(str(waveform)))
            link = LinkSettings(**{name: _setting(pdu, name) for name in names if name in pdu.keys})
            keyed, follows = frame(self.keyer(link), bits, header), pdu.number("burst", 0) > 0
        self.send([keyed], pdu, len(bits), follows=follows)


def _setting(pdu: Pdu, key: str) -> Any:
    """A name, a number or some points. A PDU cannot name a file."""
    if (text := pdu.text(key)) is not None:
        return match_name(text, MODULATIONS, key) if key == "modulation" else text
    number = to_number(pdu.keys[key])
    return pdu.array(key, np.complex64) if number is None else number
