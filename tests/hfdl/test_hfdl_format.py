# SPDX-License-Identifier: GPL-3.0-or-later
"""What HFDL sends, against recorded bursts, a plain transmitter and other people's signals."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turboeq
from hfdl_signals import TRAFFIC, checked, link, random_pdu
from turboeq.cli.main import main
from turboeq.waveforms.hfdl import HfdlWaveform
from turboeq.waveforms.hfdl.modes import MODES
from turboeq.waveforms.hfdl.pdu import split_pdus, with_fcs

UPLINK = bytes.fromhex("01836e131513210dffff0132aeceb6b931b53438df7f57838a8d7fc98f")
A = "5bbc745703d98939f208d536942c32fe"
M = "76f4597c40cd8e75c260ab494f2350fe"
SCRAMBLER = "131bc4250f8c15efcd6aec996e2368"
PROBE = [4 * int(bit) for bit in "000100110101111"]
# The shift of M, the interleaver's columns and the longest PDU.
TABLE = {
    "300S": (72, 54, 66),
    "600S": (82, 54, 134),
    "1200S": (113, 108, 269),
    "1800S": (123, 162, 404),
    "300D": (61, 126, 156),
    "600D": (103, 126, 314),
    "1200D": (93, 252, 629),
    "1800D": (9, 378, 944),
}


def bits_of(hexadecimal, order="big"):
    return np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8), bitorder=order)


def symbols_of(message, mode):
    (burst,) = HfdlWaveform(mode).bursts([message])
    return np.concatenate(list(burst))


def numbers_of(message, mode):
    return (np.rint(np.angle(symbols_of(message, mode)) * 4 / np.pi).astype(int) % 8).tolist()


def plain_burst(pdu, mode):
    (shift, columns, _), repeats = TABLE[mode], 2 if mode.startswith("300") else 1
    u = [0] * 6 + bits_of(pdu.hex(), "little").tolist() + [0] * 8000
    coded = []
    for n in range(6, 6 + 20 * columns // repeats):
        for taps in (0, 2, 3, 5, 6), (0, 1, 2, 3, 6):
            coded += [sum(u[n - tap] for tap in taps) % 2] * repeats
    table = {(9 * n % 40, n // 40): bit for n, bit in enumerate(coded)}
    step = 17 if mode.endswith("S") else 23
    sent = [table[m % 40, (m // 40 - step * m) % columns] for m in range(len(coded))]
    labels = {"1200": [0, 2, 6, 4], "1800": [0, 1, 3, 2, 7, 6, 4, 5]}.get(mode[:-1], [0, 4])
    width = len(labels).bit_length() - 1
    data = np.take(labels, np.reshape(sent, (-1, width)) @ (1 << np.arange(width)[::-1]))
    data = (data + 4 * np.resize(bits_of(SCRAMBLER), len(data))) % 8
    burst = [4] * 448 + 2 * (4 * bits_of(A)[:127]).tolist()
    burst += [4 * bits_of(M)[(shift + i) % 127] for i in range(142)] + 9 * PROBE
    return burst + [each for run in data.reshape(-1, 30).tolist() for each in run + PROBE]


@pytest.mark.parametrize("mode", TABLE)
def test_a_full_burst_equals_that_of_a_plain_transmitter(mode):
    waveform = HfdlWaveform(mode)
    pdu = waveform.packed(np.random.default_rng(1).bytes(waveform.message_octets))
    assert len(pdu) == TABLE[mode][2]
    assert numbers_of(pdu, mode) == plain_burst(pdu, mode)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("300S", "400404440004004444040040044004"),
        ("1200S", "600200440004404444060400004024"),
        ("1800D", "700400440004404444000400004304"),
    ],
)
def test_a_recorded_uplink_gives_its_check_values(mode, expected):
    assert "".join(map(str, numbers_of(UPLINK, mode)[979:1009])) == expected


@given(st.binary(max_size=40))
def test_the_check_sequence_is_that_of_hdlc(data):
    assert with_fcs(b"123456789")[-2:] == b"\x6e\x90"
    assert with_fcs(data) == checked(data)


@pytest.mark.parametrize(("mode", "slots"), [("600S", 1), ("300D", 2)])
def test_several_pdus_go_out_in_successive_slots(mode, slots):
    symbols, own = symbols_of(14 * UPLINK, mode), len(symbols_of(UPLINK, mode))
    assert len(symbols) - own == slots * 32 * 1800
    assert np.count_nonzero(symbols) == 14 * own
    full = HfdlWaveform(mode).packed(bytes(1000))
    assert HfdlWaveform(mode).burst_lengths([len(full)]) == [len(symbols_of(full, mode))]


@given(st.lists(st.sampled_from([pdu for _, pdu in TRAFFIC]), min_size=1), st.integers(1, 200))
def test_a_message_is_cut_into_its_pdus_however_it_comes(pdus, size):
    message = b"".join(pdus)
    assert list(split_pdus(message[at : at + size] for at in range(0, len(message), size))) == pdus


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (b"", "only PDUs.* octet 0"),
        (b"plain text " * 50, "only PDUs.* octet 0"),
        (UPLINK + b"\n", "only PDUs.* octet 29"),
        (UPLINK[:-1], "cut off: 28 of 29"),
        (random_pdu(1, 200), "212 octets, and hfdl 300S holds 66: use one of 1200S, 1800S, 600D"),
        (random_pdu(1, *[250] * 4), "no mode holds it"),
    ],
)
def test_what_is_no_pdu_or_too_long_is_refused(message, cause):
    with pytest.raises(turboeq.InputError, match=cause):
        turboeq.transmit(message, link("300S"))


@pytest.mark.parametrize(
    "arguments", [([b"\r"] * 16,), ([b""],), ([bytes(255)],), (b"\r",), ([], 128), ([], 0, -1)]
)
def test_a_downlink_that_its_header_cannot_describe_is_refused(arguments):
    with pytest.raises(turboeq.InputError):
        turboeq.hfdl_downlink(*arguments)


def test_the_audio_lies_on_1440_hz():
    audio = turboeq.transmit(UPLINK, link("300S"), sample_rate=8000, audio=True)
    assert np.argmax(np.abs(np.fft.rfft(audio[:2000], 8000))) == 1440


def test_every_outside_burst_decodes_with_no_options(shared, tmp_path, capsys):
    with (shared / "signals/hfdl/payloads.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    paths, output = sorted(shared.glob("signals/*/hfdl_*.wav")), tmp_path / "pdus"
    assert len(paths) == 7
    for path in paths:
        assert main(["rx", str(path), "-o", str(output), "--workers", "1"]) == 0
        printed, own = capsys.readouterr().err, [row for row in rows if row["file"] == path.name]
        if not own:
            assert checked(output.read_bytes()[:64]) == output.read_bytes()
            continue
        assert output.read_bytes().hex() == "".join(row["pdu_hex"] for row in own)
        for row in own:
            mode = row["bit_rate"] + row["slot"]
            assert mode in MODES and f"{row['start_s']} s: hfdl {mode} " in printed
