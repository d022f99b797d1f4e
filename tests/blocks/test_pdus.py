# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs against GNU Radio's own conversions, and whatever else may arrive on a port."""

import numpy as np
import pmt
import pytest
from gnuradio import turboeq
from gnuradio.turboeq.faults import Faults
from gnuradio.turboeq.pdus import Pdu, from_vector, make_pdu, to_time, to_vector
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from flowgraphs import RATE, Graph, octets, post, signal, source, unchanged
from turboeq import InputError
from turboeq.waveforms.uw import UniqueWordWaveform

TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "u64": "u8", "f32": "f4", "f64": "f8"}
TYPES |= {"c32": "c8", "c64": "c16"}

vectors = arrays.arrays(st.sampled_from(sorted(TYPES.values())), st.integers(0, 12)).map(to_vector)
atoms = st.one_of(
    st.sampled_from([pmt.PMT_NIL, pmt.PMT_T, pmt.PMT_F, to_time(5, 0.5)]),
    st.integers(-(2**63), 2**63 - 1).map(pmt.from_long),
    st.integers(0, 12).map(pmt.from_uint64),
    st.floats().map(pmt.from_double),
    st.complex_numbers().map(pmt.from_complex),
    st.text(max_size=5).map(pmt.intern),
    vectors,
)
anything = st.recursive(
    atoms,
    lambda inner: st.builds(pmt.cons, inner, inner) | st.builds(pmt.make_tuple, inner, inner),
    max_leaves=4,
)
KEYS = "record iteration last taps tap_count noise_variance variance priors llrs known samples"
KEYS += " interleaver header symbol_rate tx_time"


def good_pdus():
    ((burst, payload),) = UniqueWordWaveform().split([b"x"])
    header = np.frombuffer(burst.header.pack(), np.uint8)
    own = {"taps": np.ones(2, "c8"), "noise_variance": 0.1, "variance": 0.1}
    own |= {"samples": np.ones(7, "c8"), "interleaver": np.arange(12)}
    return {
        "messages": make_pdu({}, b"hello"),
        "bits": make_pdu({"header": header, "symbol_rate": 2400}, burst.encode(payload)),
        "decoded": make_pdu({}, np.ones(4, "u1")),
        **{port: make_pdu(own, np.ones(7, "c8")) for port in ("frames", "symbols")},
        **{port: make_pdu(own, np.ones(12, "f4")) for port in ("priors", "llrs")},
    }


@pytest.mark.parametrize(("name", "code"), TYPES.items())
def test_vectors_are_those_that_gnu_radio_makes(name, code):
    values = (np.arange(5) * (1 + 2j if code[0] == "c" else 3)).astype(code)
    theirs = getattr(pmt, f"init_{name}vector")(len(values), values.tolist())
    assert pmt.equal(to_vector(values), theirs)
    assert from_vector(theirs).dtype == values.dtype and np.array_equal(from_vector(theirs), values)


def test_a_pdu_is_one_for_gnu_radio_too():
    pdu = make_pdu({"count": np.int64(3), "name": "x", "none": None, "yes": np.True_}, b"ab")
    assert pmt.is_pdu(pdu) and pmt.to_python(pmt.car(pdu)) == {"count": 3, "name": "x", "yes": True}


def test_a_dictionary_that_never_ends_is_refused():
    keys = pmt.cons(pmt.cons(pmt.intern("a"), pmt.PMT_T), pmt.PMT_NIL)
    pmt.set_cdr(keys, keys)
    with pytest.raises(InputError, match="keys or more"):
        Pdu.parse(pmt.cons(keys, pmt.make_u8vector(1, 0)))
    pmt.set_cdr(keys, pmt.PMT_NIL)


def test_a_flood_of_faults_is_counted_in_full_and_logged_in_brief(caplog):
    faults = Faults("block")
    for _ in range(1000):
        faults.report("malformed", "bad \x1b[2J %s")
    assert faults.counts == {"malformed": 1000} and len(caplog.records) == 16
    assert "\x1b" not in caplog.text


@pytest.fixture(scope="module")
def ports():
    equalizer = turboeq.siso_equalizer(constellation="qpsk")
    return [
        (turboeq.transmitter(), "messages"),
        (turboeq.encoder(), "messages"),
        (turboeq.messages_to_stream(), "messages"),
        (turboeq.unique_word_framer(), "bits"),
        (equalizer, "frames"),
        (equalizer, "priors"),
        (turboeq.soft_demapper(constellation="qpsk"), "symbols"),
        (turboeq.siso_decoder(code="rsc-7-5", info_bits=4), "llrs"),
        (turboeq.synchronizer()._worker, "decoded"),
    ]


GOOD = good_pdus()


def test_the_pdus_that_the_next_test_spoils_are_good(ports):
    for block, port in ports[:-1]:
        before = block.counts()
        block._receive(port, GOOD[port])
        assert block.counts() == before


@settings(max_examples=50)
@given(anything, st.dictionaries(st.sampled_from(KEYS.split()), anything, max_size=2), vectors)
def test_no_message_is_worse_than_malformed(ports, message, changes, vector):
    for block, port in ports:
        good = Pdu.parse(GOOD[port])
        spoilt = Pdu(good.keys | changes, good.vector), Pdu(good.keys, vector)
        for each in (message, pmt.cons(message, vector), *map(unchanged, spoilt)):
            block._receive(port, each)
        assert not block.counts()["errors"]


@settings(max_examples=3)
@given(st.lists(anything, min_size=3, max_size=8), st.floats(width=32))
def test_rubbish_and_wild_values_in_a_running_loop_do_not_stop_it(rubbish, wild):
    def spoiler(kind, frame):
        def spoil(pdu):
            if pdu.number("frame") != frame:
                return [*rubbish, unchanged(pdu)]
            return [make_pdu(pdu.keys, np.full_like(pdu.values(kind), wild))]

        return spoil

    graph, messages = Graph(), [octets(9, seed) for seed in range(3)]
    changes = {"symbols": spoiler(np.complex64, 0), "llrs": spoiler(np.float32, 1)}
    graph.connect(source(signal(messages)), front := graph.loop(changes=changes))
    heard = graph.store(front, "messages")
    graph.run()
    assert heard.data == messages[2:]
    assert graph.demapper.counts()["malformed"] >= 2 * len(rubbish)


def test_a_transmitter_goes_on_after_a_malformed_pdu():
    graph, sender, front = (
        Graph(),
        turboeq.transmitter(),
        turboeq.receiver({"waveform": "uw"}, RATE),
    )
    graph.connect(sender, front)
    heard = graph.store(front, "messages")
    wrong = make_pdu({}, np.ones(3, np.float32)), make_pdu({"tx_time": "now"}, b"a"), pmt.PMT_T
    post(sender, "messages", b"before", *wrong, b"after", done=True)
    graph.run()
    assert heard.data == [b"before", b"after"] and sender.counts() == {"malformed": 3}


def test_the_records_of_a_report_become_a_vector_of_dictionaries():
    paths = ({"delay_ms": np.float32(0.5), "kind": "tone", "unknown": None}, {"delay_ms": 2.0})
    keys = pmt.to_python(pmt.car(make_pdu({"paths": paths, "none": ()})))
    assert keys == {"paths": [{"delay_ms": 0.5, "kind": "tone"}, {"delay_ms": 2.0}], "none": []}
