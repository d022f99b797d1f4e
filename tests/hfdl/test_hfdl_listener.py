# SPDX-License-Identifier: GPL-3.0-or-later
"""What a listener is shown."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import turboeq
from hfdl_signals import RATE, TRAFFIC, acars, heard, logon, uplink
from turboeq.cli.main import main
from turboeq.recordings import create_recording

TESTS = Path(__file__).resolve().parents[1]
EXAMPLE = TESTS.parent / "examples" / "hfdl.flac"
# Heard on the air.
SQUITTER = bytes.fromhex(
    "0083dd720000000000000000000000000000000000000000006e01000000000000007001000000"
    "00fe00fefefefefefefefefefe001a8003008730008058000091c4"
)
PERFORMANCE = bytes.fromhex(
    "078371000300316e930dffd15355303231392681e28716db2d013303050c000000000000000000"
    "0003000000001000000000000400000003019df5"
)
ACKNOWLEDGEMENT = bytes.fromhex("01836e131513210dffff0132aeceb6b931b53438df7f57838a8d7fc98f")
REYKJAVIK = {"type": "Ground station", "id": 3, "name": "Reykjavik, Iceland"}


def burst(start=0.0, frequency=1440.0):
    return SimpleNamespace(mode="300S", start=start, frequency=frequency, snr_db=3.0)


def frames(pdu, listener=None, report=None):
    return [each["hfdl"] for each in (listener or turboeq.HfdlListener()).read(pdu, report)]


def test_recorded_bursts_agree_with_each_other():
    """The aircraft's clock falls within the squitter's frame of 32 s."""
    squitter, lpdu = frames(SQUITTER)[0]["spdu"], frames(PERFORMANCE)[0]["lpdu"]
    assert squitter["src"] == lpdu["dst"] == REYKJAVIK
    assert [each["gs"]["id"] for each in squitter["gs_status"]] == [3, 7, 8]
    packet = lpdu["hfnpdu"]
    assert packet["flight_id"] == "SU0219"
    assert packet["pos"] == pytest.approx({"lat": 56.35, "lon": 31.68}, abs=0.01)
    hour, minute, second = packet["time"].values()
    assert (3600 * hour + 60 * minute + second) // 32 == squitter["frame_index"] == 733


def test_a_recorded_acars_block_passes_its_own_crc():
    (frame,) = frames(ACKNOWLEDGEMENT)
    assert (frame["lpdu"]["src"], frame["lpdu"]["dst"]["id"]) == (REYKJAVIK, 110)
    assert frame["lpdu"]["hfnpdu"]["acars"] == {
        "err": False,
        "crc_ok": True,
        "more": False,
        "reg": ".N69154",
        "mode": "2",
        "label": "_d",
        "blk_id": "W",
        "ack": "8",
        "msg_text": "",
    }


def test_a_position_to_the_south_and_west_is_negative():
    angles = (-(1 << 17) % (1 << 20)) | (-(1 << 18) % (1 << 20)) << 20
    lpdu = b"\x0d\xff\xd1ZZ42  " + angles.to_bytes(5, "little") + bytes(2)
    packet = frames(turboeq.hfdl_downlink([lpdu]))[0]["lpdu"]["hfnpdu"]
    assert packet["pos"] == pytest.approx({"lat": -45, "lon": -90}, abs=1e-3)


def test_each_lpdu_of_an_uplink_goes_to_its_own_aircraft_and_a_bad_one_to_nobody():
    pdu = bytearray(uplink(3, {5: [b"\x0da", b"\x77b"], 6: [], 9: [b"\x0dc", b"\x0dd"]}))
    pdu[-7] ^= 1
    shown = [(each["lpdu"]["dst"]["id"], each["lpdu"]["data"]) for each in frames(pdu)]
    assert shown == [(5, "61"), (5, "62"), (9, "64")]
    pdu[1] ^= 1
    assert frames(pdu) == []


def test_a_log_on_names_an_aircraft_on_its_channel_for_an_hour_or_until_it_logs_off():
    listener = turboeq.HfdlListener()

    def address(station=7, **place):
        (frame,) = frames(turboeq.hfdl_downlink([b"\x0d"], station, 42), listener, burst(**place))
        return frame["lpdu"]["src"].get("ac_info")

    listener.read(TRAFFIC[2][1], burst())
    assert address(start=3000, frequency=1500) == {"icao": "ABC123"}
    assert address(station=8) is address(frequency=4440) is address(start=4000) is None
    listener.read(uplink(7, {42: [logon(0x3F, 0xABC123, b"\6")]}), burst())
    assert address() is None


@given(st.text(st.characters(max_codepoint=127), max_size=60), st.binary(max_size=30))
def test_text_from_the_air_stays_text(text, octets):
    hostile = f"\x1b[2J\r\n9.00 s: forged{text}"
    lpdus = [acars("2\x1b]0;\n\x07x\x15\r\nA", hostile), b"\x0d\xff\xd1\x9b\n\x85" + octets]
    pdu, listener = turboeq.hfdl_downlink(lpdus), turboeq.HfdlListener()
    for record in listener.lines(pdu):
        first, *rest = record.split("\n")
        assert "".join([first, *rest]).isprintable()
        assert all(line.startswith("    ") for line in rest)
    line, other = listener.lines(pdu, form="json")
    assert (line + other).isascii() and (line + other).isprintable()
    assert json.loads(line)["hfdl"]["lpdu"]["hfnpdu"]["acars"]["msg_text"] == hostile


def test_the_example_is_shown_in_words(capfd):
    assert main(["rx", str(EXAMPLE), "--hfdl", "text", "--frequency", "8942e3"]) == 0
    printed = capfd.readouterr().out
    for words in (
        "squitter from station 7 (Shannon, Ireland)\n    frame 1234, system table 52\n",
        "station 17 (Canarias, Spain) is on its frequencies 19\n",
        "Logon confirm, ICAO ABC123, as aircraft 42\n",
        "8942 kHz, 1200S, SNR",
        "downlink from aircraft 42 (ICAO ABC123) to station 7",
        "registration ZZ-TEQ, label H1, flight ZZ0042, block 3\n",
        "    | MADE UP FOR\n    | GR-TURBOEQ\n",
        "Delayed echo\n    hex 70696e67\n",
    ):
        assert words in printed


def test_the_manuals_program_runs():
    (program,) = re.findall(
        r"```python\n(.*?)```", (TESTS.parent / "docs/hfdl.md").read_text(), re.S
    )
    exec(program, names := {})
    assert names["record"]["hfdl"]["freq"] == 8942000


def test_the_json_lines_of_version_1_keep_their_keys_and_values():
    stored = (TESTS / "fixtures" / "hfdl-v1.jsonl").read_text().splitlines()
    listener = turboeq.HfdlListener(8942e3, 1e9)
    records = [each for _, pdu in TRAFFIC for each in frames(pdu, listener, burst(2.5, 1452.5))]
    for record, line in zip(records, stored, strict=True):
        assert record | json.loads(line)["hfdl"] | {"app": record["app"]} == record


def test_a_sigmf_recording_gives_the_time_and_the_channel(tmp_path):
    name, output = tmp_path / "band.sigmf-meta", tmp_path / "lines"
    when = datetime(2025, 3, 1, 12, tzinfo=UTC)
    with create_recording(name, RATE, audio=False, frequency=11384e3, time=when) as recording:
        recording.write(heard([("300S", SQUITTER, 10, -20)], audio=False) / 20)
    assert main(["rx", str(name), "--hfdl", "json", "-o", str(output), "--workers", "1"]) == 0
    frame = json.loads(output.read_text())["hfdl"]
    assert (frame["t"]["sec"], frame["freq"]) == (when.timestamp(), 11384000)
    assert (frame["bit_rate"], frame["slot"]) == (300, "S")
    assert frame["freq_skew"] == pytest.approx(-20, abs=0.5)


def test_neighbouring_channels_are_heard_at_once(tmp_path):
    name, output, rate = tmp_path / "band.sigmf-meta", tmp_path / "lines", 24000
    channels = {-6000: (SQUITTER, 35), -3000: (PERFORMANCE, 8), 6000: (ACKNOWLEDGEMENT, 3)}
    samples = sum(
        heard([("300S", pdu, snr_db, 40)], audio=False, centre=at + 1440, rate=rate, seed=snr_db)
        for at, (pdu, snr_db) in channels.items()
    )
    with create_recording(name, rate, audio=False, frequency=8930e3) as recording:
        recording.write(samples / 200)
    assert main(["rx", str(name), "--all", "--hfdl=json", "-o", str(output), "--workers=1"]) == 0
    lines = [json.loads(line)["hfdl"] for line in output.read_text().splitlines()]
    senders = {each["freq"]: (each.get("spdu") or each["lpdu"])["src"]["id"] for each in lines}
    assert (len(lines), senders) == (3, {8924000: 3, 8927000: 113, 8936000: 3})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--hfdl text --waveform uw", "not for uw"),
        ("--hfdl text --text ascii", "give one"),
        ("--hfdl json --json", "standard output"),
        ("--hfdl json --frequency nan", "finite number"),
    ],
)
def test_contradictions_are_refused(options, cause, capsys):
    assert main(["rx", str(EXAMPLE), *options.split()]) == 2
    assert cause in capsys.readouterr().err
