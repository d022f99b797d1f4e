# SPDX-License-Identifier: GPL-3.0-or-later
"""The three soft-in soft-out blocks on a user's own PDUs."""

import sys

import numpy as np
import pmt
import pytest
from gnuradio import digital, turboeq
from gnuradio.turboeq.pdus import make_pdu
from gnuradio.turboeq.siso_base import constellation_points

import turboeq as library
from flowgraphs import Graph, post, signal, source
from stand_ins import Capture
from turboeq.coding import make_code

TAPS = np.array([0.407, 0.815, 0.407], np.complex64)
PLAIN = {"bidirectional": False, "self_iterations": 0, "damping": 0.0}


def through_channel(symbols, variance, rng):
    noise = rng.standard_normal(2 * (len(symbols) + 2)).view(complex) * np.sqrt(variance / 2)
    return (np.convolve(symbols, TAPS) + noise).astype(np.complex64)


@pytest.mark.parametrize(("name", "variance"), [("rsc-7-5", 0.2), ("ldpc-3-6", 0.32)])
def test_a_loop_of_own_frames_decodes_what_one_pass_cannot(name, variance):
    code, points, rng = (
        make_code(name, 1024),
        library.constellation("qpsk"),
        np.random.default_rng(1),
    )
    graph, sent, frames = Graph(), rng.integers(0, 2, (8, 1024), np.uint8), []
    equalizer = turboeq.siso_equalizer(constellation="qpsk", **PLAIN)
    demapper = turboeq.soft_demapper(constellation=points)
    decoder = turboeq.siso_decoder(code=name, info_bits=1024, turbo_iterations=6)
    graph.wire(equalizer, "symbols", demapper)
    graph.wire(demapper, "llrs", decoder)
    graph.wire(decoder, "priors", equalizer)
    decoded, llrs = graph.store(decoder, "decoded"), graph.store(demapper, "llrs")
    order = rng.permutation(code.coded_bits)
    for index, bits in enumerate(sent):
        samples = through_channel(library.map_bits(code.encode(bits)[order], points), variance, rng)
        keys = {"taps": TAPS, "noise_variance": variance, "interleaver": order, "mine": 10 + index}
        frames.append(make_pdu(keys, samples))
    post(equalizer, "frames", *frames, done=True)
    graph.run()

    assert sorted(decoded.numbers("frame")) == list(range(8))
    for pdu in decoded.pdus:
        assert pdu.number("mine") == 10 + pdu.number("frame")
        assert np.count_nonzero(pdu.values(np.uint8) != sent[pdu.number("frame")]) <= 2
    first = np.empty(code.coded_bits, np.float32)
    first[order] = llrs.pdus[0].values(np.float32)
    if name == "rsc-7-5":
        assert np.count_nonzero(code.decode(first).bits != sent[0]) > 4
    assert max(decoded.numbers("iteration")) > 0


@pytest.mark.parametrize("name", ["dfe-ep", "map"])
def test_an_open_chain_gives_the_librarys_llrs_on_a_varying_channel(name, monkeypatch):
    monkeypatch.setattr(sys.modules[turboeq.siso_equalizer.__module__], "_PATIENCE_SECONDS", 0.05)
    rng, points = np.random.default_rng(2), library.constellation("8psk")
    samples = through_channel(rng.choice(points, 100), 0.05, rng)
    taps = (TAPS * np.linspace(0.9, 1.1, len(samples))[:, None]).astype(np.complex64)
    priors = rng.standard_normal(300).astype(np.float32)
    graph, equalizer = (
        Graph(),
        turboeq.siso_equalizer(constellation=points, equalizer=name, **PLAIN),
    )
    demapper = turboeq.soft_demapper(constellation="8psk", llr_clip=1e6, llr_scale=1)
    graph.wire(equalizer, "symbols", demapper)
    llrs = graph.store(demapper, "llrs")
    keys = {"taps": taps, "tap_count": 3, "noise_variance": 0.05, "priors": priors}
    post(equalizer, "frames", make_pdu(keys, samples), done=True)
    graph.run()
    expected = library.equalize(samples, taps, 0.05, points, priors, equalizer=name).llrs
    assert llrs.pdus[0].values(np.float32) == pytest.approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    "constellation",
    [
        digital.constellation_bpsk(),
        digital.constellation_8psk().base(),
        digital.constellation_16qam(),
        digital.constellation_calcdist([1, 1j, -1, -1j], [0, 1, 3, 2], 4, 1),
    ],
)
def test_constellation_objects_keep_the_labels_of_gnu_radios_modulator(constellation):
    labels, graph, capture = bytes(range(constellation.arity())), Graph(), Capture()
    mapper = [digital.chunks_to_symbols_bc(constellation.points())]
    if constellation.apply_pre_diff_code():
        mapper.insert(0, digital.map_bb(constellation.pre_diff_code()))
    graph.connect(source(labels), *mapper, capture)
    graph.run()
    assert constellation_points(constellation) == pytest.approx(capture.samples)

    graph, demapper = Graph(), turboeq.soft_demapper(constellation=constellation)
    llrs = graph.store(demapper, "llrs")
    post(demapper, "symbols", make_pdu({"variance": 0.01}, capture.samples), done=True)
    graph.run()
    bits = (llrs.pdus[0].values(np.float32) < 0).reshape(len(labels), -1)
    assert (bits @ (1 << np.arange(bits.shape[1]))[::-1]).tolist() == list(labels)


def run_loop(frames, equalizer=(), **decoding):
    """The PDUs of the last passes, those of all passes, and the three blocks."""
    graph, stages = (
        Graph(),
        (
            turboeq.siso_equalizer(constellation="qpsk", **PLAIN | dict(equalizer)),
            turboeq.soft_demapper(constellation="qpsk"),
            turboeq.siso_decoder(**decoding),
        ),
    )
    for sender, port in enumerate(("symbols", "llrs", "priors")):
        graph.wire(stages[sender], port, stages[(sender + 1) % 3])
    decoded, priors = graph.store(stages[2], "decoded"), graph.store(stages[2], "priors")
    post(stages[0], "frames", *frames, done=True)
    graph.run()
    return decoded.pdus, priors.pdus, stages


def coded_frame(code, variance, order=slice(None), pilots=0):
    rng = np.random.default_rng(3)
    bits = rng.integers(0, 2, code.info_bits, np.uint8)
    word = rng.choice(library.constellation("qpsk"), pilots)
    data = library.map_bits(code.encode(bits)[order], library.constellation("qpsk"))
    known = np.append(word, np.full(len(data), np.nan)).astype(np.complex64)
    return bits, known, through_channel(np.append(word, data), variance, rng)


def test_known_symbols_without_taps_give_an_estimate_that_each_pass_improves():
    code = make_code("rsc-7-5", 1024)
    order = np.random.default_rng(4).permutation(code.coded_bits)
    bits, known, samples = coded_frame(code, 0.15, order, pilots=32)
    frames = [make_pdu({"known": known}, samples)]
    (decoded,), passes, _ = run_loop(frames, code=code, interleaver=order.tolist())
    assert np.array_equal(decoded.values(np.uint8), bits)
    first, last = (pdu.array("estimated_taps", np.complex64) for pdu in (passes[0], decoded))
    assert np.linalg.norm(last - TAPS) < min(0.04, np.linalg.norm(first - TAPS) / 2)
    assert decoded.number("estimated_noise_variance") == pytest.approx(0.15, rel=0.15)


def test_keys_may_be_plain_lists():
    code = make_code("rsc-7-5", 64)
    order = np.random.default_rng(4).permutation(code.coded_bits)
    bits, _, samples = coded_frame(code, 0.01, order)
    keys = {"taps": tuple(TAPS.real.tolist()), "interleaver": order.tolist()}
    frame = pmt.cons(pmt.to_pmt(keys | {"noise_variance": 0.01}), pmt.to_pmt(samples))
    (decoded,), _, _ = run_loop([frame], code=code)
    assert np.array_equal(decoded.values(np.uint8), bits)


@pytest.mark.parametrize(("early_stop", "passes"), [(True, 2), (False, 8)])
def test_a_convolutional_code_stops_once_it_was_sure_twice(early_stop, passes):
    _, _, samples = coded_frame(code := make_code("rsc-7-5", 64), 0.001)
    frames = [make_pdu({"taps": TAPS, "noise_variance": 0.001}, samples)]
    assert len(run_loop(frames, code=code, early_stop=early_stop)[1]) == passes


@pytest.mark.parametrize("keep", [True, False])
def test_an_ldpc_decoder_goes_on_from_its_last_pass_if_told_to(keep):
    """One iteration a pass decodes this frame only if they add up."""
    bits, _, samples = coded_frame(code := make_code("ldpc-3-6", 1024), 0.36)
    frames = [make_pdu({"taps": TAPS, "noise_variance": 0.36}, samples)]
    options = {"ldpc_iterations": 1, "turbo_iterations": 15, "ldpc_keep_state": keep}
    (decoded,), _, _ = run_loop(frames, code=code, **options)
    assert np.array_equal(decoded.values(np.uint8), bits) == keep


def test_an_option_that_only_another_block_could_follow_is_reported_once(caplog):
    _, _, samples = coded_frame(code := make_code("rsc-7-5", 64), 0.01)
    frames = [make_pdu({"taps": TAPS, "noise_variance": 0.01}, samples)] * 2
    *_, stages = run_loop(frames, {"turbo_iterations": 1}, code=code, llr_scale=1)
    assert [each.counts() for each in stages] == [{"ignored_settings": 1}, {}, {}]
    assert "turbo_iterations has no effect here: give it to the siso_decoder" in caplog.text


def test_what_a_synchronizers_frames_overrule_is_reported(caplog):
    stages = (
        turboeq.siso_equalizer(constellation="8psk", turbo_iterations=2, damping=0.2),
        turboeq.soft_demapper(damping=0.2),
        turboeq.siso_decoder(code="rsc-7-5", equalizer="le-ic"),
    )
    graph = Graph()
    graph.connect(source(signal([b"one", b"two"])), front := graph.loop(stages=stages))
    messages = graph.store(front, "messages")
    graph.run()
    assert messages.data == [b"one", b"two"]
    assert [each.counts()["ignored_settings"] for each in stages] == [1, 0, 2]
    assert "code has no effect here" in caplog.text and "to the siso_equalizer" in caplog.text
