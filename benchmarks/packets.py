# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput and latency of packets, in the blocks and between two modems. Run with --help.

Times are those of the signal, on CCIR Poor. They stand still while the computer is behind.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import harness
import numpy as np
from gnuradio import turboeq

import turboeq as library
from turboeq.station.half_duplex import AccessSettings
from turboeq.station.kiss import KissDecoder, frame

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from flowgraphs import Graph, octets, post
from outside_programs import connect, eventually
from shared_air import RATE, SharedAir
from stand_ins import Capture

PACKET_OCTETS = 120
BATCH = 60
STEP_SECONDS = 0.1
# This and the backoff after the last sound, all has arrived and the sender has ceased to yield.
QUIET_SECONDS = 3.5


def packets(count: int, first: int = 0) -> list[bytes]:
    return [octets(PACKET_OCTETS, first + number) for number in range(count)]


def spread(seconds: list[float]) -> str:
    return "{:.1f}, {:.1f}, {:.1f}".format(*np.percentile(seconds, [0, 50, 100])) if seconds else ""


def blocks(args: argparse.Namespace) -> None:
    """Packets that wait at the transmitter block, through the emulator to a receiver."""
    rows, sent = [], packets(BATCH)
    for options in {}, {"share": 0}:
        graph, capture = Graph(), Capture(np.float32)
        sender = turboeq.transmitter(
            turboeq.LinkSettings(mode=args.mode), RATE, audio=True, **options
        )
        graph.connect(sender, capture)
        post(sender, "messages", *sent, done=True)
        graph.run()
        seconds, runs = len(capture.samples) / RATE, range(args.seed, args.seed + args.runs)
        times = [each for seed in runs for each in arrivals(capture.samples, sent, args.snr, seed)]
        goodput = 8 * PACKET_OCTETS * len(times) / (seconds * args.runs)
        arrived = f"{len(times)} of {BATCH * args.runs}"
        rows.append(["share=0" if options else "default", seconds, arrived, goodput, spread(times)])
    header = ["Options", "Air time, s", "Arrived", "Goodput, b/s", "First, median, last, s"]
    harness.print_table(header, rows)


def arrivals(samples: np.ndarray, sent: list[bytes], snr_db: float, seed: int) -> Iterator[float]:
    """When each packet that is whole and right comes out, from the start of the first burst."""
    channel = library.ChannelEmulator(RATE, "ccir-poor", snr_db=snr_db, audio=True, seed=seed)
    heard = channel.process(np.pad(samples, (RATE, 3 * RATE)))
    receiver, data, step = library.Receiver(RATE, audio=True), b"", round(STEP_SECONDS * RATE)
    for start in range(0, len(heard), step):
        for event in receiver.process(heard[start : start + step]):
            if isinstance(event, library.Payload):
                data += event.data
            elif isinstance(event, library.MessageReport):
                harness.require(not event.whole or data in sent, "a wrong packet was called whole")
                if event.whole:
                    yield (start + step) / RATE - 1
                data = b""


class Client:
    """A KISS client of a modem on the shared air, which notes when each packet arrives."""

    def __init__(self, air: SharedAir, name: str, args: argparse.Namespace, seed: int) -> None:
        self._air, self.card, self._quiet = air, air.cards[name], QUIET_SECONDS + args.backoff
        link, options = (
            turboeq.LinkSettings(mode=args.mode),
            {"backoff": args.backoff, "seed": seed},
        )
        self.card.modem = modem = turboeq.modem(link, RATE, audio=True, kiss_port=0, **options)
        self._graph = Graph()
        self._graph.connect(self.card.source, modem, self.card.sink)
        self._graph.start()
        self._socket, self._decoder = connect(modem.kiss_address[1]), KissDecoder()
        self._socket.setblocking(False)
        self.arrived: dict[object, float] = {}

    def send(self, sent: list[bytes]) -> None:
        self._socket.sendall(b"".join(map(frame, sent)))
        eventually(lambda: self.card.modem.traffic()["waiting"] == len(sent))

    def is_done(self) -> bool:
        try:
            found = self._decoder.process(self._socket.recv(1 << 16))
            self.arrived |= dict.fromkeys(found, self._air.now)
        except BlockingIOError:
            pass
        last_sound = self.card.bursts[-1][1] if self.card.bursts else 0
        return not self.card.modem.traffic()["waiting"] and self._air.now > last_sound + self._quiet

    def close(self) -> None:
        self._socket.close()
        self._graph.stop()
        self._graph.wait()
        self.card.modem.close()


@contextmanager
def two_modems(args: argparse.Namespace) -> Iterator[tuple[SharedAir, Client, Client]]:
    air = SharedAir(setattr, "ccir-poor", args.snr, seed=args.seed)
    with (
        closing(Client(air, "a", args, args.seed)) as near,
        closing(Client(air, "b", args, args.seed + 1)) as far,
    ):
        yield air, near, far


def modems(args: argparse.Namespace) -> None:
    """From one KISS client to another, with the modems' defaults and VOX."""
    rows, made = [], 0
    with two_modems(args) as (air, near, far):
        for name, counts, runs in (
            ("One packet", (1, 0), 6 * args.runs),
            (f"{BATCH} packets", (BATCH, 0), args.runs),
            ("One packet at each end at once", (1, 1), 6 * args.runs),
        ):
            delays, spans = [], []
            for _ in range(runs):
                there, back = packets(counts[0], made), packets(counts[1], made + BATCH)
                made, began = made + 2 * BATCH, air.now
                near.send(there)
                far.send(back)
                while not all(
                    [near.is_done(), far.is_done(), air.now > began + QUIET_SECONDS + args.backoff]
                ):
                    air.step()
                times = [far.arrived.get(each) for each in there]
                times += [near.arrived.get(each) for each in back]
                delays += (own := [each - began for each in times if each])
                spans.append(max(own, default=0))
            goodput = 8 * PACKET_OCTETS * len(delays) / sum(spans) if counts[0] > 1 else ""
            rows.append([name, f"{len(delays)} of {sum(counts) * runs}", spread(delays), goodput])
        harness.require(len(near.arrived) <= 6 * args.runs, "a modem heard its own echo")
    harness.print_table(["Sent", "Arrived", "Least, median, most delay, s", "Goodput, b/s"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["blocks", "modems"])
    parser.add_argument("--mode", default="2400")
    parser.add_argument("--snr", type=float, default=12.0, metavar="DB")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--backoff", type=float, default=AccessSettings().backoff, metavar="SECONDS"
    )
    args = parser.parse_args()
    {"blocks": blocks, "modems": modems}[args.what](args)


if __name__ == "__main__":
    main()
