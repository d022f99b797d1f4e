# SPDX-License-Identifier: GPL-3.0-or-later
"""A small waveform of your own. Importing this file registers it.

A burst is a preamble, a header block with the mode and the length, and data blocks. Every 32 data
symbols are followed by 16 pilots. Run this file, or give it to a command:

    turboeq sim --plugin examples/toy_waveform.py --waveform toy --mode qpsk --snr 10 --frames 2
"""

import zlib

import numpy as np

import turboeq

DATA, PERIOD = 32, 48
HEADER_PERIODS, BLOCK_PERIODS = 3, 50
# RandomState gives the same numbers in every version of numpy, as a format needs.
KNOWN = turboeq.constellation("8psk")[np.random.RandomState(1).randint(8, size=208)]
PREAMBLE, PILOTS = KNOWN[:192], KNOWN[192:]
BODY = len(PREAMBLE) + HEADER_PERIODS * PERIOD
MAX_OCTETS = 1 << 20


def known_symbols(start, stop):
    """The symbols of a burst from `start` to `stop`, with NaN for data."""
    places = np.arange(start, stop)
    period = np.concatenate([np.full(DATA, np.nan), PILOTS])
    later = period[(places - len(PREAMBLE)) % PERIOD]
    return np.where(places < len(PREAMBLE), PREAMBLE.take(places, mode="clip"), later)


class Block(turboeq.FrameCode):
    """Some periods of data symbols: octets and their CRC, coded, scrambled and interleaved."""

    def __init__(self, modulation, periods):
        self.modulation = modulation
        size = periods * DATA * (len(self.points).bit_length() - 1)
        self.code = turboeq.make_code("conv-133-171", size // 2 - 6)  # Six bits end the trellis.
        self.octets = self.code.info_bits // 8 - 4
        random = np.random.RandomState(2)
        self.order, self.flips = random.permutation(size), random.rand(size) < 0.5

    @property
    def points(self):
        return turboeq.constellation(self.modulation)

    def encode(self, data):
        data = data.ljust(self.octets, b"\0")
        checked = np.frombuffer(data + zlib.crc32(data).to_bytes(4), np.uint8)
        coded = self.code.encode(np.unpackbits(checked, count=self.code.info_bits))
        return turboeq.map_bits(coded[self.order] ^ self.flips, self.points)

    def decode(self, llrs, previous, settings):
        coded = np.empty_like(llrs)
        coded[self.order] = np.where(self.flips, -llrs, llrs)
        decoded = self.code.decode(coded)
        octets = np.packbits(decoded.bits).tobytes()
        data, crc = octets[: self.octets], octets[self.octets : self.octets + 4]
        good = zlib.crc32(data).to_bytes(4) == crc
        priors = decoded.extrinsic[self.order]
        priors = np.where(self.flips, -priors, priors)
        return turboeq.Decoding(priors, good, decoded.bits, np.array([good]), state=data)


HEADER = Block("qpsk", HEADER_PERIODS)


class Burst(turboeq.Transmission):
    """Where the symbols of one message lie. Each block is a frame of the turbo loop."""

    waveform = "toy"

    def __init__(self, mode, length):
        self.mode, self.length, self.block = mode, length, Block(mode, BLOCK_PERIODS)
        self.blocks = -(-length // self.block.octets)
        self.end = BODY + self.blocks * BLOCK_PERIODS * PERIOD

    def layout(self, start, stop):
        return turboeq.Layout(known_symbols(start, stop))

    def frame_span(self, index):
        size = BLOCK_PERIODS * PERIOD
        return (
            range(BODY + index * size, BODY + (index + 1) * size) if index < self.blocks else None
        )

    def frame_code(self, index, span, view, silence):
        return self.block

    def deframer(self):
        return CheckedOctets(self)


class CheckedOctets(turboeq.Deframer):
    """Passes on the blocks whose CRC holds. The receiver reports the gaps between them."""

    def __init__(self, burst):
        self.burst, self.blocks, self.lost_blocks = burst, burst.blocks, burst.blocks

    def add(self, index, decoding):
        if not decoding.finished:
            return []
        self.lost_blocks -= 1
        offset = index * self.burst.block.octets
        return [turboeq.Octets(offset, decoding.state[: self.burst.length - offset])]

    def finish(self):
        return [turboeq.MessageEnd(self.burst.length)]


@turboeq.register_waveform
class Toy(turboeq.Waveform):
    name = "toy"
    modes = ("qpsk", "8psk")
    default_mode = "qpsk"
    symbol_rates = (1200, 2400)  # Searched unasked. Any rate between them can be asked for.

    def bursts(self, message):
        data = b"".join(message)
        if len(data) > MAX_OCTETS:
            raise turboeq.InputError(f"a toy message holds at most {MAX_OCTETS} octets")
        burst = Burst(self.mode, len(data))
        size = burst.block.octets
        header = HEADER.encode(bytes([self.modes.index(self.mode)]) + len(data).to_bytes(3))
        blocks = [burst.block.encode(data[at : at + size]) for at in range(0, len(data), size)]
        symbols = known_symbols(0, burst.end)
        symbols[np.isnan(symbols)] = np.concatenate([header, *blocks])
        yield [symbols]

    def sync_words(self):
        return [turboeq.SyncWord(PREAMBLE, piece=96, header=BODY)]

    def identify(self, word, view):
        header = view.decode(0, turboeq.Layout(known_symbols(0, BODY)), HEADER, passes=3)
        mode, length = header.state[0], int.from_bytes(header.state[1:4])
        if not header.finished or mode >= len(self.modes) or length > MAX_OCTETS:
            return None  # A false alarm.
        return Burst(self.modes[mode], length)


if __name__ == "__main__":
    signal = turboeq.transmit(b"hello", turboeq.LinkSettings(waveform="toy"), sample_rate=8000)
    channel = turboeq.ChannelEmulator(8000, "ccir-poor", snr_db=12, frequency_offset=20, seed=1)
    for heard in turboeq.receive(np.append(channel.process(signal), channel.flush()), 8000):
        print(heard.bursts[0].waveform, heard.bursts[0].symbol_rate, heard.data)
