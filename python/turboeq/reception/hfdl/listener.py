# SPDX-License-Identifier: GPL-3.0-or-later
"""From received PDUs to a record for each squitter and LPDU."""

import json
from typing import Any, Protocol

from ...support.errors import InputError, check_number, match_name
from ...waveforms.hfdl.modes import MODES
from ...waveforms.hfdl.pdu import Header, checked_header, fcs_holds
from ...waveforms.hfdl.waveform import SUBCARRIER, HfdlWaveform
from .logons import Logons
from .lpdu import read_lpdu
from .squitter import read_squitter
from .stations import aircraft, ground_station
from .wording import describe_record

FORMAT_VERSION = 1
FORMS = {"text": describe_record, "json": lambda record: json.dumps(record, separators=(",", ":"))}

# In Hz: channels are listed in whole kHz.
_CHANNEL_STEP = 1000
# In Hz. A radio that shows a signal this near a usual centre was tuned to it.
_TUNED = 150
# In seconds: the year 5000.
_LATEST = 1e11


class Heard(Protocol):
    """What is needed of a `BurstReport`."""

    @property
    def mode(self) -> str: ...
    @property
    def start(self) -> float: ...
    @property
    def frequency(self) -> float: ...
    @property
    def snr_db(self) -> float | None: ...


class HfdlListener:
    """Reads HFDL's PDUs, in the order heard. It learns ICAO addresses from the log-ons among them.

    Args:
        frequency: The radio frequency that 0 Hz of the samples stands for, if it is known.
        start_time: That of the first sample, in seconds since 1970.
    """

    def __init__(self, frequency: float | None = None, start_time: float = 0.0) -> None:
        if frequency is not None:
            frequency = check_number(frequency, "the radio frequency in Hz", 0, 1e12)
        self._frequency = frequency
        self._start_time = check_number(start_time, "the start time in seconds", 0, _LATEST)
        self._logons = Logons()

    def read(self, pdu: bytes, burst: Heard | None = None) -> list[dict[str, Any]]:
        """A record for each squitter or LPDU whose check holds, with dumphfdl's JSON keys.

        Args:
            pdu: The data of one message, whole or damaged.
            burst: Its `BurstReport`, for the time, the frequency, the mode and the SNR.
        """
        if not isinstance(pdu, bytes | bytearray | memoryview):
            raise InputError(f"a PDU must be bytes, not {type(pdu).__name__}")
        if burst is not None:
            check_number(burst.start, "a burst's start", 0, _LATEST)
            check_number(burst.frequency, "a burst's frequency", -1e12, 1e12)
            check_number(burst.snr_db or 0, "a burst's SNR", -1e3, 1e3)
        pdu = bytes(pdu)
        if (header := checked_header(pdu)) is None:
            return []
        if header.is_squitter:
            frames = [{"spdu": read_squitter(pdu)}]
        else:
            frames = [
                {"lpdu": self._read_lpdu(pdu[part], header, number, burst)}
                for part, number in zip(header.parts[1:], header.aircraft, strict=True)
                if part.stop <= len(pdu) and fcs_holds(pdu[part])
            ]
        return [{"hfdl": self._reception(burst) | frame} for frame in frames]

    def lines(self, pdu: bytes, burst: Heard | None = None, form: str = "text") -> list[str]:
        """The same records, each as a string that is harmless on a terminal.

        Args:
            pdu, burst: As for `read`.
            form: ``text`` for a few lines in words, or ``json`` for one line.
        """
        return list(map(FORMS[match_name(form, FORMS, "form")], self.read(pdu, burst)))

    def _read_lpdu(
        self, lpdu: bytes, header: Header, number: int, burst: Heard | None
    ) -> dict[str, Any]:
        place = (burst.frequency, burst.start) if burst else (0.0, 0.0)
        air, ground = aircraft(number), ground_station(header.ground_station)
        fields = read_lpdu(lpdu)
        address = self._logons.address(*place, header.ground_station, number)
        # A log-on names its own aircraft, and its number may still be another's.
        if address and "ac_info" not in fields:
            air["ac_info"] = {"icao": address}
        self._logons.note(*place, header.ground_station, fields)
        source, destination = (air, ground) if header.is_downlink else (ground, air)
        return {"err": False, "src": source, "dst": destination} | fields

    def _reception(self, burst: Heard | None) -> dict[str, Any]:
        from ... import __version__

        time = self._start_time + (burst.start if burst else 0)
        seconds, microseconds = divmod(round(1e6 * time), 10**6)
        keys: dict[str, Any] = {
            "app": {"name": "turboeq", "ver": __version__},
            "format_version": FORMAT_VERSION,
            "t": {"sec": seconds, "usec": microseconds},
        }
        if burst is None:
            return keys
        keys |= self._tuning(burst.frequency)
        if burst.mode in MODES:
            keys |= {"bit_rate": MODES[burst.mode].rate, "slot": burst.mode[-1]}
        if burst.snr_db is not None:
            keys["snr_db"] = round(burst.snr_db, 1)
        return keys

    def _tuning(self, centre: float) -> dict[str, float]:
        keys = {"centre": round(centre, 1)}
        if self._frequency is not None:
            carrier = self._frequency + centre - SUBCARRIER
            channel = round(carrier / _CHANNEL_STEP) * _CHANNEL_STEP
            return keys | {"freq": channel, "freq_skew": round(carrier - channel, 1)}
        skew = min((centre - usual for usual in HfdlWaveform.iq_centres), key=abs)
        return keys | ({"freq_skew": round(skew, 1)} if abs(skew) < _TUNED else {})
