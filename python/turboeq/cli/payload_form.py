# SPDX-License-Identifier: GPL-3.0-or-later
"""The form in which ``rx`` writes what it receives."""

import codecs

from ..reception import Payload
from ..reception.octet_stream import OctetStream
from ..waveforms.text import TerminalText, TextDecoder


class PayloadForm:
    """Octets as they are, unless they are start-stop text or go to a terminal."""

    def __init__(self, framing: str | None, terminal: bool) -> None:
        self._framing, self._terminal = framing, TerminalText() if terminal else None
        self._text = None if framing is None else TextDecoder(framing)
        self._utf8 = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        self._stream = OctetStream()

    def add(self, payload: Payload) -> bytes:
        """What to append for this payload."""
        octets = self._stream.add(payload)
        if self._framing is not None and payload.offset == 0:
            self._text = TextDecoder(self._framing)
        if self._text is not None:
            return self._text.process(octets).encode()
        if self._terminal is not None:
            return self._terminal.clean(self._utf8.decode(octets)).encode()
        return octets
