# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks: their cost, and how they end, restart and last. Run with --help."""

import argparse
import gc
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

import harness
import numpy as np
from gnuradio import blocks, gr, turboeq
from scipy import signal as spectra

from turboeq.dsp import Upconverter
from turboeq.streaming.keying import Keyer
from turboeq.waveforms import WAVEFORMS
from turboeq.waveforms.link import make_waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from cycling import MESSAGE, Busy, resources
from flowgraphs import RATE, Graph, octets, signal, source, unchanged
from stand_ins import ROOT, StandIns, compile_flowgraphs, load_flowgraph

RADIO_RATE = 1e6
OFFSET = 25e3
# About what a USRP delivers at a time.
PACKET_SAMPLES = 2000


def cost(args: argparse.Namespace) -> None:
    """The message loop beside the all-in-one block and the library, on the same signal."""
    rows = []
    for link, snr_db, options in (
        (turboeq.LinkSettings(), 12, {}),
        (turboeq.LinkSettings(mode=7200), 19, {"early_stop": False}),
        (turboeq.LinkSettings(waveform="mil110a", mode="2400L"), 14, {}),
    ):
        message = octets(15000)
        channel = {"profile": "ccir-poor", "snr_db": snr_db, "seed": 1}
        samples, runs = signal([message], link, channel=channel), {}
        for kind in ("block", "loop"):
            graph, feed = Graph(), source(samples)
            stages = turboeq.siso_equalizer(), turboeq.soft_demapper()
            looped = {"stages": (*stages, turboeq.siso_decoder(**options))}
            front = graph.receiver(kind, link, **(looped if kind == "loop" else options))
            graph.connect(feed, front)
            payloads = graph.store(front, "payloads")

            def run(graph=graph, feed=feed, payloads=payloads, message=message) -> None:
                payloads.pdus.clear()
                feed.rewind()
                graph.run()
                harness.require(b"".join(payloads.data) == message, "the message was lost")

            runs[kind] = run
        # In turn, so that a busy spell of the machine meets both.
        rounds = [
            {kind: harness.cpu_seconds(run, runs=1, at_least=0) for kind, run in runs.items()}
            for _ in range(7)
        ]
        times = {kind: min(each[kind] for each in rounds) for kind in runs}
        work = f"{link.waveform} {link.mode}, {snr_db} dB" + ", every pass" * bool(options)
        ratio = f"{times['loop'] / times['block']:.2f}"
        rows.append([work, len(samples) / RATE, times["block"], times["loop"], ratio])
    harness.print_table(["On CCIR Poor", "Signal, s", "Block, s", "Loop, s", "Loop / block"], rows)


def endings(args: argparse.Namespace) -> None:
    """New finite flowgraphs, from the encoder to the message loop, with delays at random."""
    rng, messages, complete = random.Random(1), [octets(700, seed) for seed in range(5)], 0

    def dawdle(pdu):
        time.sleep(rng.uniform(0, 0.003))
        return [unchanged(pdu)]

    for run in range(args.runs):
        graph, cutter, encoder = Graph(), turboeq.stream_to_messages(700), turboeq.encoder()
        framer = turboeq.unique_word_framer()
        channel = turboeq.channel_emulator(RATE, "ccir-poor", snr_db=20, seed=run)
        decoder = turboeq.siso_decoder(turbo_iterations=2, early_stop=False)
        stages = turboeq.siso_equalizer(), turboeq.soft_demapper(), decoder
        changes = dict.fromkeys(("symbols", "priors", "decoded"), dawdle) if run % 2 else None
        front = graph.loop(stages=stages, changes=changes)
        graph.connect(source(b"".join(messages)), cutter)
        graph.wire(cutter, "messages", encoder)
        graph.wire(encoder, "bits", framer)
        graph.connect(framer, channel, front)
        heard = graph.store(front, "messages")
        graph.run()
        complete += heard.data == messages and not front.counts()
    print(f"{complete} of {args.runs} runs ended by themselves with every message, in order.\n")
    harness.require(complete == args.runs, "a run lost something")


def restarts(args: argparse.Namespace) -> None:
    """One loaded flowgraph that is started, reconfigured, rewired and stopped."""
    graph, rng, rows = Busy(), random.Random(1), []
    for cycle in range(1, args.cycles + 1):
        graph.cycle(rng)
        if cycle % max(args.cycles // 5, 1) == 0:
            delivered = graph.heard()
            harness.require(set(delivered) == {MESSAGE}, "a wrong message was delivered")
            gc.collect()
            rows.append([cycle, len(delivered), *resources()])
    harness.print_table(["Cycles", "Messages", "Threads", "Open files", "Memory, MB"], rows)
    harness.require(graph.faults() <= {"damaged_messages"}, f"faults: {graph.faults()}")


def usrp(args: argparse.Namespace) -> None:
    """examples/usrp_receiver.grc at 1 MS/s, from a stand-in that plays bursts over CCIR Poor."""
    message, link = octets(8000), turboeq.LinkSettings()
    channel = {"profile": "ccir-poor", "snr_db": 12, "seed": 1}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        period = _write_radio_signal(folder / "air", signal([message], link, channel=channel))
        example = (ROOT / "examples/usrp_receiver.grc").read_text()
        (folder / "usrp_receiver.grc").write_text(example.replace("250e3", f"{RADIO_RATE:.0f}"))
        compile_flowgraphs(folder, folder / "usrp_receiver.grc").check_returncode()

        bursts = max(round(60 * args.minutes * RADIO_RATE / period), 1)
        chain = [
            blocks.file_source(gr.sizeof_gr_complex, str(folder / "air"), True),
            blocks.head(gr.sizeof_gr_complex, bursts * period),
            blocks.throttle(gr.sizeof_gr_complex, args.speed * RADIO_RATE),
        ]
        chain[-1].set_max_noutput_items(PACKET_SAMPLES)
        StandIns().feeds = [chain]
        graph = load_flowgraph(folder, "usrp_receiver")(output=str(folder / "out"))
        seconds = bursts * period / RADIO_RATE
        cpu, wall, memory = _watch(graph, seconds / args.speed)
        whole = (folder / "out").read_bytes().count(message)
    harness.print_table(
        ["Signal, s", "Took, s", "CPU, s", "Of a core in real time", "Whole messages", "Faults"],
        [
            [
                *(seconds, wall, cpu, f"{cpu / seconds:.1%}", f"{whole} of {bursts}"),
                dict(graph.receiver.counts()) or "none",
            ]
        ],
    )
    print("Memory in MB after each sixth:", *(f"{value:.0f}" for value in memory), "\n")
    harness.require(whole == bursts, "messages were lost")


def _write_radio_signal(path: Path, samples: np.ndarray) -> int:
    converter = Upconverter(RATE, RADIO_RATE, OFFSET, audio=False)
    with path.open("wb") as file:
        for part in np.array_split(samples, 100):
            converter.process(part).tofile(file)
        converter.flush().tofile(file)
    return path.stat().st_size // gr.sizeof_gr_complex


def _watch(graph: gr.top_block, seconds: float) -> tuple[float, float, list[float]]:
    """Run it, and return the CPU time of all threads, the time taken, and memory over time."""
    memory, runner = [], threading.Thread(target=graph.run)
    cpu, wall = time.process_time(), time.monotonic()
    runner.start()
    while runner.is_alive():
        runner.join(seconds / 6.01)
        memory.append(resources()[2])
    return time.process_time() - cpu, time.monotonic() - wall, memory[:6]


def spectrum(args: argparse.Namespace) -> None:
    """The occupied bandwidth and the level of bursts made for a radio."""
    links = [turboeq.LinkSettings(waveform=name) for name in WAVEFORMS]
    links[1:1] = [turboeq.LinkSettings(mode=9600, symbol_rate=rate) for rate in (2400, 19200)]
    rows, rate = [], 250e3
    for link in links:
        waveform = make_waveform(link)
        message = waveform.packed(octets(waveform.message_octets or 3000))
        (burst,) = Keyer(link, rate, centre=OFFSET, peak=0.8).bursts(message)
        samples = np.concatenate(list(burst.chunks))
        frequencies, density = map(
            np.fft.fftshift,
            spectra.welch(samples, rate, "blackmanharris", 1 << 15, return_onesided=False),
        )
        low, high = np.interp([0.005, 0.995], np.cumsum(density) / density.sum(), frequencies)
        above = frequencies[density > 1e-5 * np.median(np.sort(density)[-200:])]
        peak, power = np.abs(samples).max(), np.mean(np.abs(samples) ** 2)
        name = f"{link.waveform} {link.mode} at {link.symbol_rate:g} Bd"
        rows.append([name, high - low, np.ptp(above), float(peak), 10 * np.log10(float(power))])
    harness.print_table(["Link", "99% of power, Hz", "To -50 dB, Hz", "Peak", "Mean, dBFS"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (cost, endings, restarts, usrp, spectrum)}
    parser = argparse.ArgumentParser(
        epilog="\n".join(f"{name}: {part.__doc__}" for name, part in parts.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("part", nargs="?", choices=parts, help="default: all")
    parser.add_argument("--runs", type=int, default=100, help="for endings")
    parser.add_argument("--cycles", type=int, default=200, help="for restarts")
    parser.add_argument("--minutes", type=float, default=1, help="of signal, for usrp")
    parser.add_argument("--speed", type=float, default=1, help="times real time, for usrp")
    args = parser.parse_args()
    harness.print_machine()
    for name in [args.part] if args.part else parts:
        parts[name](args)


if __name__ == "__main__":
    main()
