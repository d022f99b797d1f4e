# SPDX-License-Identifier: GPL-3.0-or-later
"""A record in words: a line that says who spoke to whom, and indented lines of what was said."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from ...support.terminal import printable
from .stations import AIRCRAFT

Fields = dict[str, Any]

# Times before 1971 count from the start of a recording that does not say when it was made.
_DATED = 365 * 86400
# Sent for a position that is not known.
_NO_LATITUDE = 180


def describe_record(record: Fields) -> str:
    """Nothing from the air can start a line of its own, or reach a terminal as a control code."""
    frame = record["hfdl"]
    first, *rest = _squitter(frame["spdu"]) if "spdu" in frame else _lpdu(frame["lpdu"])
    lines = [f"{', '.join(_reception(frame))}: {first}", *(f"    {line}" for line in rest)]
    return "\n".join(map(printable, lines))


def _reception(frame: Fields) -> Iterator[str]:
    seconds = frame["t"]["sec"] + frame["t"]["usec"] / 1e6
    is_dated = seconds >= _DATED
    yield f"{datetime.fromtimestamp(seconds, UTC):%F %T} UTC" if is_dated else f"{seconds:.2f} s"
    if "freq" in frame:
        yield f"{frame['freq'] / 1000:.0f} kHz"
    elif "centre" in frame:
        yield f"at {frame['centre']:+z.0f} Hz"
    if "slot" in frame:
        yield f"{frame['bit_rate']}{frame['slot']}"
    if "snr_db" in frame:
        yield f"SNR {frame['snr_db']:z.0f} dB"


def _squitter(spdu: Fields) -> Iterator[str]:
    yield f"squitter from {_party(spdu['src'])}"
    change = "" if spdu["change_note"] == "None" else f", {spdu['change_note'].lower()}"
    yield f"frame {spdu['frame_index']}, system table {spdu['systable_version']}{change}"
    for status in spdu["gs_status"]:
        if places := " ".join(str(each["id"]) for each in status["freqs"]):
            yield f"{_party(status['gs'])} is on its frequencies {places}"


def _lpdu(lpdu: Fields) -> Iterator[str]:
    direction = "downlink" if lpdu["src"]["type"] == AIRCRAFT else "uplink"
    yield f"{direction} from {_party(lpdu['src'])} to {_party(lpdu['dst'])}"
    packet = lpdu.get("hfnpdu", {})
    words = [_kind(lpdu)]
    if "ac_info" in lpdu:
        words.append(f"ICAO {lpdu['ac_info']['icao']}")
    if "assigned_ac_id" in lpdu:
        words.append(f"as aircraft {lpdu['assigned_ac_id']}")
    if "reason" in lpdu:
        words.append(f"reason {lpdu['reason']['code']}")
    if packet and "acars" not in packet:
        words.append(_kind(packet))
    yield ", ".join(words)
    if "acars" in packet:
        yield from _acars(packet["acars"])
    if "pos" in packet:
        yield _fix(packet)
    if data := lpdu.get("data") or packet.get("data"):
        yield f"hex {data}"


def _party(party: Fields) -> str:
    if party["type"] == AIRCRAFT:
        address = f" (ICAO {party['ac_info']['icao']})" if "ac_info" in party else ""
        return f"aircraft {party['id']}{address}"
    return f"station {party['id']}" + (f" ({party['name']})" if "name" in party else "")


def _kind(fields: Fields) -> str:
    kind = fields["type"]
    return f"type {kind['id']:02X}" if kind["name"] == "unknown" else kind["name"]


def _fix(packet: Fields) -> str:
    latitude, longitude = packet["pos"].values()
    place = "no position" if latitude == _NO_LATITUDE else f"{latitude:+.4f} {longitude:+.4f}"
    clock = ":".join(f"{part:02}" for part in packet["time"].values())
    return f"flight {packet['flight_id']}, {place} at {clock} UTC"


def _acars(acars: Fields) -> Iterator[str]:
    words = [f"ACARS registration {acars['reg'].lstrip('.')}", f"label {acars['label']}"]
    if "flight" in acars:
        words.append(f"flight {acars['flight']}")
    words.append(f"block {acars['blk_id']}")
    if acars["more"]:
        words.append("more follows")
    if not acars["crc_ok"]:
        words.append("its own CRC fails")
    yield ", ".join(words)
    if text := acars["msg_text"]:
        yield from (f"| {line}" for line in re.split("\r\n?|\n", text))
