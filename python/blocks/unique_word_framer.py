# SPDX-License-Identifier: GPL-3.0-or-later
"""The second stage of the native transmitter: coded bits to samples."""

import numpy as np

from turboeq.streaming.keying import described_burst

from .base import DEFAULT_SAMPLE_RATE
from .burst_source import BurstSource
from .pdus import Pdu


class unique_word_framer(BurstSource):
    """Makes a burst of each PDU on the port ``bits``: preamble, header, data and unique words.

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
        keying = {"sample_rate": sample_rate, "audio": audio, "centre": centre, "peak": peak}
        keying |= {"padding": padding, "lead_in": lead_in}
        super().__init__("unique_word_framer", "bits", continuous, length_tag, **keying)

    def on_bits(self, pdu: Pdu) -> None:
        bits, header = pdu.values(np.uint8), pdu.array("header", np.uint8).tobytes()
        burst, link = described_burst(header, bits, pdu.number("symbol_rate"))
        assert burst.end is not None
        keyed = self.keyer(link).key(burst.end, burst.symbols(bits))
        self.send([keyed], pdu, len(bits), follows=burst.header.index > 0)
