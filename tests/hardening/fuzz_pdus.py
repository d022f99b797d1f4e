# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs for the blocks, written as JSON so that damage changes their types and structure."""

import json

import numpy as np
import pmt
from gnuradio import turboeq
from gnuradio.turboeq.pdus import Pdu, to_vector

from hfdl_signals import TRAFFIC
from turboeq import InputError
from turboeq.metering.pattern import Place, pattern_bits
from turboeq.waveforms.uw import UniqueWordWaveform

BLOCKS = {
    "transmitter": turboeq.transmitter,
    "encoder": turboeq.encoder,
    "listener": lambda: turboeq.hfdl_listener("text", None),
    "stream": turboeq.messages_to_stream,
    "counter": lambda: turboeq.error_counter(verbose=False),
    "framer": turboeq.unique_word_framer,
    "equalizer": lambda: turboeq.siso_equalizer(constellation="qpsk"),
    "demapper": lambda: turboeq.soft_demapper(constellation="qpsk"),
    "decoder": lambda: turboeq.siso_decoder(code="rsc-7-5", info_bits=4),
}
VECTOR_TYPES = "u1", "i2", "i8", "u8", "f4", "f8", "c8", "c16"


def vector(kind, values, repeat=1):
    return {"type": VECTOR_TYPES.index(kind), "values": list(values), "repeat": repeat}


def sound_pdus():
    ((burst, payload),) = UniqueWordWaveform().split([b"x"])
    coded = {"header": vector("u1", burst.header.pack()), "symbol_rate": 2400}
    frame = {"taps": vector("c8", [1, 0.5], 7), "tap_count": 2, "noise_variance": 0.1}
    frame |= {"samples": vector("c8", [1], 7), "interleaver": vector("i8", range(12))}
    frame |= {"variance": 0.1, "iteration": 0, "last": False}
    heard = {"waveform": "hfdl", "mode": "300S", "start": 1.5, "frequency": 1440, "snr_db": 3}
    own = {"waveform": "custom", "modulation": vector("c8", [1, -1]), "word_length": 8}
    own |= {"header": vector("u1", bytes(15)), "symbol_rate": 2400, "burst": 0}
    pilots = {"known": vector("c8", [1, -1], 3), "noise_variance": 0.1, "priors": []}
    message = {"tx_time": [5, 0.5]}, vector("u1", b"hello")
    decided = {"pieces": vector("u8", [0, 0, 0, 200, 1, 0, 0, 200]), "passes": 2, "in_blocks": True}
    decided |= {
        "bit_rate": 200,
        "burst_start": 0,
        "start": 1,
        "stop": 2,
        "time": 2,
        "since": 0,
        "last": True,
    }
    cases = [
        ("counter", "decisions", decided, vector("u1", pattern_bits(Place(0, 0), 200).tolist(), 2)),
        *((block, "messages", *message) for block in ("transmitter", "encoder", "stream")),
        ("listener", "messages", heard, vector("u1", TRAFFIC[3][1])),
        ("framer", "bits", coded, vector("u1", [0, 1], len(burst.encode(payload)) // 2)),
        ("equalizer", "frames", frame, vector("c8", [1], 7)),
        ("framer", "bits", own, vector("u1", [0, 1], 8)),
        ("equalizer", "frames", pilots, vector("c8", [1], 7)),
        ("equalizer", "priors", frame, vector("f4", [1, -2], 6)),
        ("demapper", "symbols", frame, vector("c8", [1], 6)),
        ("decoder", "llrs", frame, vector("f4", [1, -2], 6)),
    ]
    return [
        f"{block} {port}\n{json.dumps({'keys': keys, 'vector': values})}".encode()
        for block, port, keys, values in cases
    ]


def as_pmt(value):
    if isinstance(value, dict) and "values" in value:
        array = np.array(value["values"], float).ravel().astype(VECTOR_TYPES[value["type"]])
        return to_vector(np.tile(array, min(value["repeat"], 100_000)))
    if isinstance(value, dict):
        result = pmt.make_dict()
        for key, each in value.items():
            result = pmt.dict_add(result, pmt.intern(key), as_pmt(each))
        return result
    if isinstance(value, list):
        return pmt.make_tuple(*map(as_pmt, value))
    return pmt.to_pmt(value)


def use_pdu(data):
    head, _, text = data.partition(b"\n")
    try:
        name, port = head.decode().split()
        document = json.loads(text)
        with np.errstate(all="ignore"):
            message = pmt.cons(as_pmt(document["keys"]), as_pmt(document["vector"]))
    except Exception as error:
        raise InputError("no PMT can hold this") from error
    block = BLOCKS[name]()
    # Called directly, since the block would otherwise turn an exception into a count.
    getattr(block, f"on_{port}")(Pdu.parse(message))
