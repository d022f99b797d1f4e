# SPDX-License-Identifier: GPL-3.0-or-later
"""HFDL's PDUs, put together bit by bit with none of the library's code, and their signals."""

import numpy as np

import turboeq

RATE = 7200


def crc(data, register):
    for bit in np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist():
        register = register >> 1 ^ 0x8408 * (register & 1 ^ bit)
    return register


def checked(data):
    return bytes(data) + (crc(bytes(data), 0xFFFF) ^ 0xFFFF).to_bytes(2, "little")


def squitter(station, frame, masks):
    """`masks` has the frequencies in use of this station and of two others, by their numbers."""
    (_, own), (second, second_mask), (third, third_mask) = masks.items()
    status = 52 | own << 12 | second << 32 | second_mask << 40 | third << 60 | third_mask << 68
    start = bytes([0, 0x80 | station, *frame.to_bytes(2, "little")])
    return checked(start.ljust(53, b"\0") + status.to_bytes(11, "little"))


def uplink(station, lpdus_by_aircraft):
    header = [1 | len(lpdus_by_aircraft) - 1 << 4, station]
    for number, lpdus in lpdus_by_aircraft.items():
        header += [number, len(lpdus) << 4, *(len(lpdu) + 1 for lpdu in lpdus)]
    lpdus = [lpdu for own in lpdus_by_aircraft.values() for lpdu in own]
    return b"".join(map(checked, [header, *lpdus]))


def logon(kind, icao, rest=b""):
    return bytes([kind]) + int(f"{icao:024b}"[::-1], 2).to_bytes(3, "little") + rest


def acars(heading, text):
    """The LPDU. `heading` is the mode, registration, acknowledgement, label and block."""
    letters = f"{heading}\2{text}\3".encode()
    block = bytes(octet | (~octet.bit_count() & 1) << 7 for octet in letters)
    return b"\x0d\xff\xff\x01" + block + crc(block, 0).to_bytes(2, "little") + b"\x7f"


TRAFFIC = [
    ("300S", squitter(7, 1234, {7: 0b1010, 3: 0b11, 17: 1 << 19})),
    ("300S", turboeq.hfdl_downlink([logon(0x8F, 0xABC123)], 7, 255)),
    ("600S", uplink(7, {255: [logon(0x9F, 0xABC123, bytes([42, 0, 0, 0]))]})),
    (
        "1200S",
        turboeq.hfdl_downlink(
            [acars("2.ZZ-TEQ\x15H13", "M01AZZ0042MADE UP FOR\r\nGR-TURBOEQ"), b"\x0d\xff\xdeping"],
            7,
            42,
        ),
    ),
]
"""What examples/hfdl.flac holds."""


def link(mode):
    return turboeq.LinkSettings(waveform="hfdl", mode=mode)


def random_pdu(seed, *lengths):
    rng = np.random.default_rng(seed)
    return turboeq.hfdl_downlink([b"\x0d" + rng.bytes(length) for length in lengths])


def heard(bursts, *, profile="awgn", centre=1440, audio=True, rate=RATE, lead=0.6, seed=1):
    """Each of `bursts`, (mode, PDU, SNR in dB, offset in Hz), from its own station in its slot."""
    slots = np.cumsum([0, *(1 + mode.endswith("D") for mode, *_ in bursts)])
    starts = (rate * (lead + slots * 32 / 13)).astype(int)
    noise = np.random.default_rng(seed).normal(0, (rate / 6000) ** 0.5, (starts[-1], 2))
    samples = noise[:, 0] if audio else noise @ [1, 1j]
    for start, (mode, pdu, snr_db, offset) in zip(starts.tolist(), bursts, strict=False):
        place = {"audio": audio, "centre": centre}
        sent = turboeq.transmit(pdu, link(mode), sample_rate=rate, **place)
        channel = turboeq.ChannelEmulator(
            rate, profile, frequency_offset=offset, seed=(seed, start), **place
        )
        samples[start : start + len(sent)] += np.append(channel.process(sent), channel.flush())[
            : len(sent)
        ] * 10 ** (snr_db / 20)
    return samples
