# SPDX-License-Identifier: GPL-3.0-or-later
"""An ACARS block (ARINC 618)."""

from typing import Any

from ...waveforms.hfdl.pdu import reflected_crc

_START, _TEXT_START, _END, _END_OF_PART, _DELETE = 0x01, 0x02, 0x03, 0x17, 0x7F
_NOT_ACKNOWLEDGED = "\x15"
# The mode, address, acknowledgement, label and block identifier.
_HEADING = 12
# A downlink's text opens with a message number and the flight.
_DOWNLINK_OPENING = 10


def read_acars(block: bytes) -> dict[str, Any] | None:
    """None if it does not have the shape of one."""
    if len(block) < _HEADING + 5 or (block[0], block[-1]) != (_START, _DELETE):
        return None
    letters = bytes(octet & 0x7F for octet in block[1:-3]).decode()
    heading, text, ending = letters[:_HEADING], letters[_HEADING:-1], ord(letters[-1])
    if ending not in (_END, _END_OF_PART) or (text and ord(text[0]) != _TEXT_START):
        return None
    fields: dict[str, Any] = {
        "err": False,
        "crc_ok": reflected_crc(block[1:-1], 0) == 0,
        "more": ending == _END_OF_PART,
        "reg": heading[1:8],
        "mode": heading[0],
        "label": heading[9:11].replace(chr(_DELETE), "d"),
        "blk_id": heading[11],
        "ack": heading[8].replace(_NOT_ACKNOWLEDGED, "!"),
    }
    text = text[1:]
    if heading[11].isdigit() and len(text) >= _DOWNLINK_OPENING:
        opening, text = text[:_DOWNLINK_OPENING], text[_DOWNLINK_OPENING:]
        fields |= {"flight": opening[4:], "msg_num": opening[:3], "msg_num_seq": opening[3]}
    return fields | {"msg_text": text}
