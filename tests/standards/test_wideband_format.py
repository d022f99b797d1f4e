# SPDX-License-Identifier: GPL-3.0-or-later
"""Appendix D's transmitter, against the standard's tables and a plain bit-by-bit encoder."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turboeq
from air import message
from standard_signals import WBHF, bits_of, numbers, spelled, symbols
from turboeq.cli.main import main
from turboeq.turbo.settings import PLAIN
from turboeq.waveforms.link import octets_per_second
from turboeq.waveforms.serial import constellations
from turboeq.waveforms.wbhf import frames
from turboeq.waveforms.wbhf.modes import SYMBOL_RATES, modes_at

DELAYS = {7: ([0, 2, 3, 5, 6], [0, 1, 2, 3, 6]), 9: ([0, 2, 3, 4, 8], [0, 1, 2, 3, 5, 7, 8])}


def table(shared, name):
    with (shared / "standards" / f"wideband-{name}.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_mode_has_the_standards_lengths(shared):
    rows = [row for row in table(shared, "modes") if int(row["bandwidth_khz"]) <= 24]
    assert 2 * len(rows) == sum(len(modes_at(rate)) for rate in SYMBOL_RATES) == 808
    names = "wid", "data_symbols", "probe_symbols", "frames", "coded_bits", "input_bits"
    for row in rows:
        for suffix in ("", "-K9"):
            name = row["bit_rate"] + row["interleaver"] + suffix
            mode = modes_at(800 * int(row["bandwidth_khz"]))[name]
            coding = mode.coding
            ours = mode.waveform_id, mode.data, mode.probe, coding.frames, coding.air_bits
            assert [*ours, coding.info_bits] == [int(row[each]) for each in names]
            assert coding.increment == int(row["increment"])
            assert Fraction(coding.info_bits, coding.air_bits) == Fraction(row["code_rate"])


def test_the_constellations_are_the_standards(shared):
    for row in table(shared, "qam"):
        point = getattr(constellations, f"QAM{row['points']}")[int(row["label"])]
        assert point == pytest.approx(complex(float(row["i"]), float(row["q"])), abs=2e-6)


@pytest.mark.parametrize(
    "rate, mode, length, increment, repeats, masks",
    [
        (19200, "12800US-K9", 9, 273, 1, ("111", "100")),
        (12000, "600US", 7, 109, 6, ("1", "1")),
        (4800, "1200S-K9", 9, 205, 2, ("11", "10")),
    ],
)
def test_a_bpsk_block_is_that_of_a_plain_encoder(rate, mode, length, increment, repeats, masks):
    form = modes_at(rate)[mode]
    u = bits_of(data := message(form.coding.info_bits // 8))
    pairs = [
        [sum(u[(n + length - 1 - d) % len(u)] for d in delays) % 2 for delays in DELAYS[length]]
        for n in range(len(u))
        for _ in range(repeats)
    ]
    kept = [p[t] for j, p in enumerate(pairs) for t in (0, 1) if masks[t][j % len(masks[t])] == "1"]
    air = [0] * len(kept)
    for n, bit in enumerate(kept):
        air[n * increment % len(kept)] = bit
    register = [1, 0, 0, 0, 0, 0, 0, 0, 0]
    while len(register) < 3 * form.data:
        register.append(register[-9] ^ register[-5])
    scrambler = np.reshape(register, (-1, 3)) @ [1, 2, 4]

    sent = symbols(WBHF, mode, data, symbol_rate=rate, end_marker=False)[-form.block :]
    plain = (numbers(sent).reshape(-1, form.frame)[:, : form.data] - scrambler) % 8
    assert plain.ravel().tolist() == [4 * bit for bit in air]


SHORT_MODES = [
    mode for rate in SYMBOL_RATES for mode in modes_at(rate).values() if mode.coding.air_bits < 5000
]


@given(st.sampled_from(SHORT_MODES), st.binary(max_size=200))
def test_the_decoder_mends_a_wrong_bit_in_any_mode(mode, data):
    coding = mode.coding
    air = np.array([*coding.encode([data], end_marker=True)]) ^ coding.inversions
    llrs = 4 - 8 * air.astype(np.float32)
    llrs[:, 0] *= -0.5
    decoding = coding.frame_code(0, len(air), None).decode(llrs.ravel(), None, PLAIN)
    assert decoding.bits[: 8 * len(data)].tolist() == bits_of(data)


def test_the_preamble_counts_down_and_announces_the_mode(shared):
    sent = symbols(WBHF, "2400S", b"", symbol_rate=19200, superframes=4, agc_blocks=2)
    rows = table(shared, "preamble-pn")
    tables = np.array([[int(row[name]) for row in rows] for name in ("fixed", "count", "wid")])
    blocks = numbers(sent[: (2 + 4 * 18) * 256]).reshape(-1, 256)
    assert not ((blocks[:2] + tables[0]) % 8).any()
    walsh = (blocks[2:].reshape(4, 18, 256) - tables.repeat([9, 4, 5], axis=0)) % 8
    assert np.array_equal(walsh, np.tile(walsh[..., :4], 64))
    values = (walsh[..., 1] + 2 * walsh[..., 2]) // 4
    assert spelled(values[1]) == "002121023" + "2202" + "02113"


@pytest.mark.parametrize(
    "length, base, shift",
    [
        *((24, 13, 6), (32, 16, 8), (36, 19, 9), (48, 25, 12), (68, 36, 18), (72, 36, 18)),
        *((96, 49, 24), (128, 64, 32), (144, 81, 40), (160, 81, 40), (192, 100, 50)),
        *((224, 121, 60), (240, 121, 60), (272, 144, 72)),
    ],
)
def test_probes_and_markers_repeat_the_standards_bases(length, base, shift):
    probe, marker = frames.probe(length), frames.probe(length, marker=True)
    assert len(frames.probe_base(length)) == base
    assert np.array_equal(marker, probe[(np.arange(length) + shift) % base])


def test_the_marker_ends_the_last_frame_but_one_of_the_long_interleaver_whichever_is_in_use():
    sent = symbols(WBHF, "6400US", message(7000), symbol_rate=4800)
    probes = sent[3 * 18 * 64 + 68 :].reshape(-1, 612)[:, 544:]
    assert np.flatnonzero((probes != probes[0]).any(axis=1)).tolist() == [62]


def test_the_scrambler_of_waveform_0():
    assert spelled(numbers(frames.walsh_scrambler()[:32])) == "56217311605407705313322554735430"


@pytest.mark.parametrize("rate, centre", [(2400, 1800), (7200, 4800), (19200, 12300)])
def test_audio_lies_on_the_sub_carrier_and_within_the_bandwidth(rate, centre):
    link = turboeq.LinkSettings(waveform=WBHF, symbol_rate=rate, mode=f"{4 * rate // 3}S")
    assert octets_per_second(link) == rate / 6
    audio = turboeq.transmit(message(rate // 8), link, sample_rate=96000, audio=True)
    shares = np.cumsum(np.abs(np.fft.rfft(audio)) ** 2)
    low, high = np.searchsorted(shares / shares[-1], [0.005, 0.995]) * 96000 / len(audio)
    assert (low + high) / 2 == pytest.approx(centre, abs=rate / 200)
    assert rate < high - low < rate / 0.8


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"symbol_rate": 24000}, r"runs at 2400, 4800, .* 24 kHz\), not 24000"),
        ({"symbol_rate": 3000}, "not 3000"),
        ({"mode": "120000L"}, r"needs a symbol rate of 19200 Bd \(24 kHz\), not 2400"),
        ({"mode": "75US"}, "unknown wbhf mode at 2400 Bd"),
        ({"superframes": 33}, "1 to 32"),
        ({"agc_blocks": -1}, "0 to 255"),
    ],
)
def test_what_the_standard_lacks_is_refused(settings, words):
    with pytest.raises(turboeq.InputError, match=words):
        turboeq.LinkSettings(waveform=WBHF, **settings)


@pytest.mark.parametrize("flags", [["--superframes", "2"], ["--no-end-marker"]])
def test_the_ideal_link_of_sim_has_no_preamble_or_marker(flags, capsys):
    assert main(["sim", "--ebn0", "3", *flags]) == 2
    assert f"{flags[0]} needs a --waveform" in capsys.readouterr().err
