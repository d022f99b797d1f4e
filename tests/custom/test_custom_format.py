# SPDX-License-Identifier: GPL-3.0-or-later
"""A link of the user's own, without a signal: its settings, and its bits against the manual."""

import hashlib
import json
import pickle
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turboeq
from air import message
from turboeq import InputError, LinkSettings
from turboeq.cli.main import main
from turboeq.waveforms.custom.blocks import BlockFormat, BlockRun
from turboeq.waveforms.link import describe_link, make_waveform, octets_per_second

HAMMING = turboeq.LdpcCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
OPENING = 2944


def bits_of(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")


def symbols_of(data, **link):
    return np.concatenate([*next(make_waveform(LinkSettings(**link)).bursts([data]))])


@pytest.mark.parametrize("name", ["none", "rows-4", "list"])
def test_the_air_carries_the_code_word_in_the_users_order_between_words(name):
    code, data = turboeq.make_code("rsc-7-5", 2048), message(252)
    order = {
        "none": np.arange(4100),
        "rows-4": np.arange(4100).reshape(4, -1).T.ravel(),
        "list": np.random.default_rng(1).permutation(4100),
    }[name]
    link = {"modulation": "8psk", "word_length": 10, "word_spacing": 500}
    link["interleaver"] = order if name == "list" else name
    (burst,) = make_waveform(LinkSettings(**link)).coded_bursts([data])
    crc = zlib.crc32(burst.header + bytes(2) + data).to_bytes(4, "little")
    scrambler = hashlib.shake_128(b"turboeq custom block 0").digest(256)
    coded = code.encode(bits_of(data + crc) ^ bits_of(scrambler))[order]
    # 4100 bits leave room for one more in the last symbol.
    expected = turboeq.map_bits(np.append(coded, coded[0]), turboeq.constellation("8psk"))
    body = symbols_of(data, **link)[OPENING:]
    assert len(body) == 1367 + 3 * 10
    assert np.allclose(np.concatenate([body[:500], body[510:1010], body[1020:-10]]), expected)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    code=st.sampled_from(["rsc-7-5", "conv-133-171-165", "ldpc-3-6", HAMMING]),
    info_bits=st.integers(20, 150),
    modulation=st.sampled_from(["bpsk", "8psk", "32qam", "256qam"]),
    interleaver=st.sampled_from(["random", "none", "rows-7"]),
    payload=st.binary(min_size=1, max_size=40),
)
def test_any_size_fills_its_symbols_and_comes_back(
    code, info_bits, modulation, interleaver, payload
):
    code = code if code is HAMMING else turboeq.make_code(code, info_bits)
    form = BlockFormat(code, points := turboeq.constellation(modulation), interleaver)
    blocks = -(-len(payload) // form.octets)
    run = BlockRun(form, [range(blocks)], b"burst")
    sent = run.encode(payload)
    assert len(turboeq.map_bits(sent, points)) == blocks * form.symbols
    llrs, receiver = 4 - 8 * sent.astype(np.float32), turboeq.TurboSettings.preset("plain")
    decoding = run.decode(llrs, None, receiver)
    octets = np.packbits(decoding.bits[:, : 8 * form.octets], bitorder="little").tobytes()
    assert decoding.finished and octets[: len(payload)] == payload
    assert (decoding.priors * llrs > 0).all()
    assert not BlockRun(form, [range(blocks)], b"other").decode(llrs, None, receiver).good.any()


def test_a_depth_in_seconds_spreads_each_block_over_its_neighbours():
    def changed_share(**link):
        sent = [message(252 * 4), message(252 * 3) + bytes(252)]
        waveform = make_waveform(LinkSettings(modulation="qpsk", **link))
        first, second = (np.concatenate([*next(waveform.coded_bursts([m])).chunks]) for m in sent)
        # The header differs too, and with it each block's CRC.
        return np.mean((first != second)[: len(first) // 4])

    assert changed_share() < 0.03 < 0.1 < changed_share(interleaver=4.3)


def test_all_forms_of_a_setting_send_the_same(tmp_path):
    order = np.random.default_rng(2).permutation(132)
    np.savetxt(tmp_path / "matlab.txt", order + 1)
    (tmp_path / "points.txt").write_text("2+2i\n2-2i\n-2+2i\n-2-2i\n")
    named = symbols_of(b"x", modulation="QPSK", info_bits=64, interleaver=order.tolist())
    for modulation in (
        "1+1j,1-1j,-1+1j,-1-1j",
        tmp_path / "points.txt",
        [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j],
    ):
        code, interleaver = turboeq.make_code("rsc-7-5", 64), str(tmp_path / "matlab.txt")
        assert np.allclose(
            symbols_of(b"x", modulation=modulation, code=code, interleaver=interleaver), named
        )


def test_settings_travel_without_their_files(tmp_path):
    path = tmp_path / "small.qc"
    path.write_text("4 2 50\n1 3 0 -1\n2 -1 0 0\n")
    link = LinkSettings(code=path, modulation=np.array([1, -1j]), interleaver=range(200))
    path.unlink()
    copy = pickle.loads(pickle.dumps(link))
    assert hash(link) and json.dumps(describe_link(copy)) == json.dumps(describe_link(link))
    assert np.array_equal(turboeq.transmit(b"x", copy), turboeq.transmit(b"x", link))
    assert "modulation" not in describe_link(LinkSettings())


def test_the_rate_of_a_link_is_that_of_its_symbols():
    link = {"modulation": "16qam", "word_spacing": 300}
    seconds = (len(symbols_of(bytes(252 * 50), **link)) - OPENING) / 2400
    assert octets_per_second(LinkSettings(**link)) == pytest.approx(252 * 50 / seconds, rel=1e-3)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ({"modulation": "9psk"}, "did you mean"),
        ({"modulation": [1, 2, 3]}, "2, 4, 8"),
        ({"modulation": [1, 1]}, "all be the same"),
        ({"modulation": "missing.txt"}, "cannot read"),
        ({"code": "rsc"}, "neither"),
        ({"code": 5}, "a code object"),
        ({"code": HAMMING, "info_bits": 8}, "takes 4"),
        ({"info_bits": 1 << 20}, "a block spans"),
        ({"info_bits": 64, "interleaver": [1, 0]}, "2 places, and the code 132"),
        ({"info_bits": 64, "interleaver": [0, 0]}, "each number"),
        ({"info_bits": 64, "interleaver": [[0], [1, 2]]}, "a list of places"),
        ({"info_bits": 64, "interleaver": "helical"}, "rows-32"),
        ({"info_bits": 64, "interleaver": 500}, "the interleaver spans"),
        ({"info_bits": 64, "word_length": 0}, "word length"),
        ({"info_bits": 64, "mode": "2400"}, "mode"),
        ({"waveform": "uw", "modulation": "8psk"}, "cannot be set for uw"),
    ],
)
def test_unusable_settings_are_named(link, cause):
    with pytest.raises(InputError, match=cause):
        LinkSettings(**link)


def test_a_stored_recording_opens_whole(tmp_path):
    folder = Path(__file__).parents[1] / "fixtures"
    link = "--modulation 8psk --code rsc-7-5 --info-bits 2048"
    recording, output = folder / "custom-v1/8psk-rsc-300.wav", tmp_path / "out"
    assert main(["rx", str(recording), "-o", str(output), *link.split()]) == 0
    assert output.read_bytes() == (folder / "uw-v1/message.txt").read_bytes()[:300]


@pytest.mark.parametrize("early_stop", [True, False])
def test_a_block_whose_crc_held_is_kept_only_with_early_stopping(early_stop):
    form = BlockFormat(turboeq.make_code("ldpc-3-6", 200), turboeq.constellation("qpsk"))
    run, noise = BlockRun(form, [range(2)]), np.random.default_rng(1).normal(size=800)
    receiver = turboeq.TurboSettings.preset("plain", early_stop=early_stop, ldpc_keep_state=True)
    first = run.decode(4 - 8 * run.encode(b"x").astype(np.float32), None, receiver)
    assert first.good.all()
    assert run.decode(np.float32(30 * noise), first, receiver).good.all() == early_stop
