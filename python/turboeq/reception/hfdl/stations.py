# SPDX-License-Identifier: GPL-3.0-or-later
"""The ends of a link."""

from typing import Any

_GROUND_STATIONS = {
    1: "San Francisco, California",
    2: "Molokai, Hawaii",
    3: "Reykjavik, Iceland",
    4: "Riverhead, New York",
    5: "Auckland, New Zealand",
    6: "Hat Yai, Thailand",
    7: "Shannon, Ireland",
    8: "Johannesburg, South Africa",
    9: "Barrow, Alaska",
    10: "Muan, South Korea",
    11: "Albrook, Panama",
    13: "Santa Cruz, Bolivia",
    14: "Krasnoyarsk, Russia",
    15: "Al Muharraq, Bahrain",
    16: "Agana, Guam",
    17: "Canarias, Spain",
}
AIRCRAFT = "Aircraft"


def ground_station(number: int) -> dict[str, Any]:
    name = {"name": _GROUND_STATIONS[number]} if number in _GROUND_STATIONS else {}
    return {"type": "Ground station", "id": number} | name


def aircraft(number: int) -> dict[str, Any]:
    """By the number that a ground station has given it."""
    return {"type": AIRCRAFT, "id": number}
