# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file over CCIR Poor through GNU Radio's message loop, and shows what each pass mends.

The SNR is low enough for some blocks to be lost. Those are sent again, as on a real link.
"""

import argparse
import hashlib
import sys
import time
from pathlib import Path

import numpy as np
from demo_tally import PassTally
from gnuradio import blocks, gr, turboeq
from gnuradio.turboeq.apps.program import run_interruptibly
from gnuradio.turboeq.pdus import Pdu

from turboeq.cli.tables import show
from turboeq.support.errors import InputError
from turboeq.support.files import replacing
from turboeq.support.terminal import printable

ROOT = Path(__file__).resolve().parents[1]
LINK = turboeq.LinkSettings(mode="7200")
PROFILE = "ccir-poor"
SNR_DB = 15.0
FREQUENCY_OFFSET = 40.0
SAMPLE_RATE = 9600
MAX_OCTETS = 4_000_000
MAX_ROUNDS = 30


class Link(gr.top_block):
    """One message through the encoder, the framer, the channel and the message loop."""

    def __init__(self, message: bytes, snr_db: float, seed: int, tally: PassTally) -> None:
        super().__init__("turboeq demo")
        self.parts = source, encoder, framer, channel, *loop = (
            turboeq.stream_to_messages(len(message)),
            turboeq.encoder(LINK),
            turboeq.unique_word_framer(SAMPLE_RATE),
            turboeq.channel_emulator(
                SAMPLE_RATE, PROFILE, snr_db=snr_db, frequency_offset=FREQUENCY_OFFSET, seed=seed
            ),
            turboeq.synchronizer(LINK, SAMPLE_RATE),
            turboeq.siso_equalizer(),
            turboeq.soft_demapper(),
            turboeq.siso_decoder(),
        )
        synchronizer, equalizer, demapper, decoder = loop
        self.payloads, self._tap = blocks.message_debug(), tally.tap(LINK, message)
        self.connect(blocks.vector_source_b(list(message)), source)
        self.connect(framer, channel, synchronizer)
        for sender, port, reader in (
            (source, "messages", encoder),
            (encoder, "bits", framer),
            (synchronizer, "frames", equalizer),
            (equalizer, "symbols", demapper),
            (demapper, "llrs", decoder),
            (decoder, "priors", equalizer),
            (decoder, "decoded", synchronizer),
            (demapper, "llrs", self._tap),
            (decoder, "priors", self._tap),
        ):
            self.msg_connect(sender, port, reader, port)
        self.msg_connect(synchronizer, "payloads", self.payloads, "store")

    def deliver(self) -> list[tuple[int, np.ndarray]]:
        """Run to the end, and return the offset and the octets of each block that arrived."""
        run_interruptibly(self)
        if any(part.counts()["errors"] for part in (*self.parts, self._tap)):
            raise InputError("a block failed, as reported above")
        pdus = map(Pdu.parse, map(self.payloads.get_message, range(self.payloads.num_messages())))
        return [(int(pdu.number("offset")), pdu.values(np.uint8)) for pdu in pdus]


def carry(message: bytes, snr_db: float, seed: int, tally: PassTally) -> bytes | None:
    """Send until all is there. Only the list of what is missing goes back, on an ideal channel."""
    sent = np.frombuffer(message, np.uint8)
    received, missing = np.zeros_like(sent), np.arange(len(sent))
    for round_number in range(MAX_ROUNDS):
        link = Link(sent[missing].tobytes(), snr_db, seed + round_number, tally)
        arrived = np.zeros(len(missing), bool)
        for offset, octets in link.deliver():
            received[missing[offset : offset + len(octets)]] = octets
            arrived[offset : offset + len(octets)] = True
        verb = "Sent again" if round_number else "Sent"
        show(f"{verb} {len(missing):,} octets: {np.count_nonzero(arrived):,} arrived.")
        missing = missing[~arrived]
        if not len(missing):
            return received.tobytes()
    return None


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_OCTETS + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(content) > MAX_OCTETS:
        raise InputError(
            f"{path} is larger than the demo's limit of {MAX_OCTETS:,} octets, over an hour "
            "on the air; turboeq tx and rx take any size"
        )
    return content


def demonstrate(path: Path, output: Path, snr_db: float, seed: int) -> int:
    content, tally, started = read(path), PassTally(), time.monotonic()
    copy, picture = output / "received" / path.name, output / "passes.png"
    copy.parent.mkdir(parents=True, exist_ok=True)
    setting = f"uw {LINK.mode} b/s over CCIR Poor at {snr_db:g} dB SNR in 3 kHz"
    show(
        f"{path}: {len(content):,} octets and their SHA-256, as {setting}.",
        f"The receiver finds the bursts, a {FREQUENCY_OFFSET:g} Hz offset and the channel itself.",
    )
    digest = hashlib.sha256(content).digest()
    received = carry(digest + content, snr_db, seed, tally)
    if tally.frames:
        show("", tally.table(), "")
        tally.plot(picture, setting)
        show(f"Picture: {picture}")
    if received != digest + content:
        show(f"The file did not arrive whole in {MAX_ROUNDS} rounds. Try a higher --snr.")
        return 1
    with replacing(copy) as draft:
        draft.write_bytes(received[len(digest) :])
    show(f"Received byte for byte in {time.monotonic() - started:.1f} s: {copy}")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser("tools/demo", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=ROOT / "LICENSE", metavar="FILE")
    parser.add_argument("--snr", type=float, default=SNR_DB, help="in dB (default: %(default)g)")
    parser.add_argument("--seed", type=int, default=1, help="of the fading and the noise")
    parser.add_argument("--output", type=Path, default=ROOT / "demo-output", metavar="FOLDER")
    args = parser.parse_args()
    try:
        return demonstrate(args.file, args.output, args.snr, args.seed)
    except (InputError, OSError) as error:
        print(f"demo: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
