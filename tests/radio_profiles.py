# SPDX-License-Identifier: GPL-3.0-or-later
"""What the common HF radios take and refuse.

From the sources of SoapyRTLSDR, SoapyAirspyHF, SoapySDRPlay3, SoapyHackRF and libhackrf, and from
UHD's manual and its driver for the LFRX. No radio has been asked. An Airspy's rates come from its
firmware, and a USRP's clock, decimations and tuning range are the nominal ones.
"""

from dataclasses import dataclass, field


def exactly(*values):
    return [(value, value) for value in values]


@dataclass(frozen=True)
class Soapy:
    driver: str
    rates: list
    frequencies: list
    antennas: tuple = ("RX",)
    #: SoapySDR adds up the spans of the gain stages, from 0.
    most_gain: float = 0.0
    has_agc: bool = True
    has_dc_removal: bool = False
    #: Whole buffers of this many samples are delivered, or lost.
    buffer: int = 2048
    #: What its clock advances by for each sample; 0 if it has none.
    ticks: int = 0
    #: The buffers that its transmitter discards when the stream is closed; None if it has none.
    unsent_buffers: int | None = None
    #: Out of its range it "throws", "stays" where it was, or "claims" to have tuned.
    out_of_range: str = "claims"


RTL_SDR = Soapy(
    "rtlsdr",
    [(225001, 300000), (900001, 3200000)],
    [(24e6, 1764e6)],
    most_gain=49.6,
    buffer=131072,
    ticks=2,
    out_of_range="throws",
)
AIRSPY_HF = Soapy(
    "airspyhf", exactly(768e3, 384e3, 256e3, 192e3), [(9e3, 31e6), (60e6, 260e6)], most_gain=54
)
SDRPLAY_RSPDX = Soapy(
    "sdrplay",
    exactly(62.5e3, 96e3, 125e3, 192e3, 250e3, 384e3, 500e3, 768e3, 1e6, 2e6, 2.048e6, 3e6),
    [(1e3, 2e9)],
    antennas=("Antenna A", "Antenna B", "Antenna C"),
    most_gain=66,
    has_dc_removal=True,
    out_of_range="stays",
)
HACKRF = Soapy(
    "hackrf",
    exactly(*(1e6 * number for number in range(1, 21))),
    [(0, 7.25e9)],
    antennas=("TX/RX",),
    most_gain=61,
    has_agc=False,
    buffer=131072,
    unsent_buffers=15 + 4,
)


@dataclass(frozen=True)
class Usrp:
    #: Rates are this over a whole number. A B200 sets its clock to suit any rate.
    clock: float | None
    frequencies: tuple
    #: The front ends that there are, and those of the channels when no subdevice is named.
    front_ends: tuple
    usual_front_ends: tuple
    #: The first is the default. Where there is only "", the front end's name says the ports.
    antennas: tuple
    transmit_antennas: tuple = field(default=("",))


LF_MODES = "AB", "A", "B", "BA"
N210_LFRX = Usrp(100e6, (-32e6, 32e6), tuple(f"A:{mode}" for mode in LF_MODES), ("A:AB",), ("",))
X310_LFRX = Usrp(200e6, (-32e6, 32e6), ("A:0", "A:1"), ("A:0", "A:1"), LF_MODES, LF_MODES)
B200 = Usrp(None, (42e6, 6008e6), ("A:A",), ("A:A",), ("RX2", "TX/RX"), ("TX/RX",))
