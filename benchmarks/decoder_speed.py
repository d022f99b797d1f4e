# SPDX-License-Identifier: GPL-3.0-or-later
"""The BCJR and LDPC decoders beside IT++ and gr-trellis, in information bits a second.

tools/setup libitpp-dev
.venv/bin/python benchmarks/decoder_speed.py
"""

import ctypes
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import harness
import numpy as np
from decoder_link import transmit
from gnuradio import blocks, gr, trellis

from turboeq.coding import make_code, native_code

ITERATIONS = 10
PEER_RUNS = 3
# 8% of the received bits are wrong. The weakest code here, (7,5), leaves 0.5%.
MOST_BIT_ERRORS = 0.01


def build_itpp(folder: str) -> ctypes.CDLL:
    library = Path(folder) / "peers.so"
    source = Path(__file__).with_name("decoder_peers.cpp")
    command = ["g++", "-O2", "-DNDEBUG", "-shared", "-fPIC", source, "-o", library, "-litpp"]
    built = subprocess.run(command, capture_output=True, text=True, check=False)
    reason = built.stderr.partition("\n")[0]
    harness.require(built.returncode == 0, f"{reason}\nInstall IT++: tools/setup libitpp-dev")
    itpp = ctypes.CDLL(str(library))
    itpp.itpp_bcjr.restype = itpp.itpp_min_sum.restype = ctypes.c_double
    return itpp


def itpp_bcjr(itpp, code, llrs):
    steps = code.coded_bits // 2
    bits = np.empty((len(llrs), steps), np.uint8)
    shape = (*code.generators, code.constraint_length, bool(code.feedback), len(llrs), steps)
    return itpp.itpp_bcjr(*shape, llrs.ctypes, bits.ctypes), bits[:, : code.info_bits]


def itpp_min_sum(itpp, code, llrs):
    rows, columns = (places.astype(np.int32) for places in code.matrix.nonzero())
    words = np.zeros((len(llrs), code.matrix.shape[1]), np.float32)
    words[:, np.delete(np.arange(words.shape[1]), code.punctured)] = llrs
    bits = np.empty(words.shape, np.uint8)
    matrix = (*code.matrix.shape, rows.size, rows.ctypes, columns.ctypes)
    seconds = itpp.itpp_min_sum(*matrix, ITERATIONS, len(words), words.ctypes, bits.ctypes)
    return seconds, bits[:, code.info_columns]


def gr_trellis(code, llrs):
    """Max-log BCJR with the metrics of both the information bit and the coded pair."""
    steps = code.coded_bits // 2
    machine = trellis.fsm(1, 2, list(code.generators))
    siso = trellis.siso_f(machine, steps, 0, 0, True, True, trellis.TRELLIS_MIN_SUM)
    costs = llrs.reshape(-1, 2) @ np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.float32)
    sink = blocks.vector_sink_f(1, 3 * llrs.size)
    graph = gr.top_block()
    for port, values in enumerate((np.zeros(llrs.size), costs.ravel())):
        source = blocks.vector_source_f(values.tolist())
        source.set_min_output_buffer(16 * steps)
        graph.connect(source, (siso, port))
    graph.connect(siso, sink)
    start = time.process_time()
    graph.run()
    seconds = time.process_time() - start
    metrics = np.reshape(sink.data(), (len(llrs), steps, 6))[:, : code.info_bits]
    return seconds, metrics[..., 1] < metrics[..., 0]


def speed(who: str, seconds: float, decided: np.ndarray, bits: np.ndarray) -> float:
    errors = np.mean(decided != bits)
    harness.require(errors < MOST_BIT_ERRORS, f"{who} got {errors:.1%} of the bits wrong")
    return bits.size / seconds / 1e6


def peer_speed(who: str, peer, code, bits, llrs) -> float:
    with harness.one_core():
        return max(speed(who, *peer(code, llrs), bits) for _ in range(PEER_RUNS))


def our_speed(code, bits, llrs, one_by_one: bool, **options) -> float:
    def decode_all():
        return [code.decode(part, **options) for part in (llrs if one_by_one else [llrs])]

    decided = np.vstack([decoded.bits for decoded in decode_all()])
    return speed("turboeq", harness.cpu_seconds(decode_all), decided, bits)


def compare(work: str, code, frames: int, peers: dict, *, one_by_one=False, gain=1, **options):
    """A row of the table. `gain` makes the LLRs overconfident."""
    bits, llrs = transmit(code, frames, 3.0, np.random.default_rng(1))
    llrs *= gain
    speeds = {who: peer_speed(who, peer, code, bits[:32], llrs[:32]) for who, peer in peers.items()}
    ours = [
        our_speed(code, bits, llrs, one_by_one, **options) for _ in harness.each_instruction_set()
    ]
    named = ", ".join(f"{who} {value:.3g}" for who, value in speeds.items())
    return [work, named, *(f"{value:.3g} ({value / max(speeds.values()):.1f}x)" for value in ours)]


def rows(itpp):
    bcjr = {"IT++": partial(itpp_bcjr, itpp)}
    both = {**bcjr, "gr-trellis": gr_trellis}
    yield compare("BCJR (7,5), batch of 64", make_code("rsc-7-5"), 64, bcjr)
    short, long = (make_code("conv-133-171", bits) for bits in (2048, 100_000))
    yield compare("BCJR (133,171), one frame of 2048", short, 32, both, one_by_one=True)
    yield compare("BCJR (133,171), one frame of 100000", long, 1, both, one_by_one=True)
    yield compare("the same, LLRs 100 times too large", long, 1, both, one_by_one=True, gain=100)
    ldpc = {"IT++": partial(itpp_min_sum, itpp)}
    for algorithm in ("min-sum", "sum-product"):
        options = {"algorithm": algorithm, "iterations": ITERATIONS, "early_stop": False}
        work = f"LDPC (3,6), n = 4096, batch of 64, {algorithm}"
        yield compare(work, make_code("ldpc-3-6"), 64, ldpc, **options)
        work = f"native 1/2, n = 4608, one frame, {algorithm}"
        yield compare(work, native_code("1/2", 4608), 16, ldpc, one_by_one=True, **options)


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)
    harness.print_machine()
    print(f"Mb/s, and the ratio to the faster peer. LDPC: {ITERATIONS} iterations.")
    with tempfile.TemporaryDirectory() as folder:
        header = ["Work", "Peers", *harness.each_instruction_set()]
        harness.print_table(header, rows(build_itpp(folder)))


if __name__ == "__main__":
    main()
