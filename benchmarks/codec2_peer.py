# SPDX-License-Identifier: GPL-3.0-or-later
"""The raw data modes of codec2, through its shared library, as a peer for single packets."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import turboeq

RATE, CENTRE = 8000, 1500
# By the octets in a packet: the mode's name and number.
MODES = {14: ("datac0", 14), 54: ("datac4", 18), 126: ("datac3", 12), 510: ("datac1", 10)}
_RMS = 1000


class Codec2:
    """Its receiver is told the mode, and is on tune."""

    def __init__(self, path: str, octets: int) -> None:
        self._library = ctypes.CDLL(path)
        self._library.freedv_open.restype = ctypes.c_void_p
        self._octets = octets
        self.name, self._mode = MODES[octets]

    def delivers(self, snr_db: float, seed: int, number: int) -> bool:
        """Whether a random packet crosses CCIR Poor."""
        rng = np.random.default_rng([seed, number])
        packet = rng.bytes(self._octets)
        signal = self.transmit(packet)
        signal = np.pad(signal / signal.std(), (rng.integers(RATE // 2, RATE), 2 * RATE))
        options = {"snr_db": snr_db, "audio": True, "centre": CENTRE, "seed": (seed, number)}
        channel = turboeq.ChannelEmulator(RATE, "ccir-poor", **options)
        return packet in self._receive(np.append(channel.process(signal), channel.flush()))

    def transmit(self, packet: bytes) -> np.ndarray:
        """With its preamble and postamble."""
        library, buffer = self._library, np.zeros(10 * RATE, np.int16)
        frame = packet + (library.freedv_gen_crc16(packet, len(packet)) & 0xFFFF).to_bytes(2, "big")
        with self._modem() as modem:
            parts = [buffer[: library.freedv_rawdatapreambletx(modem, buffer.ctypes)].copy()]
            library.freedv_rawdatatx(modem, buffer.ctypes, frame)
            parts.append(buffer[: library.freedv_get_n_tx_modem_samples(modem)].copy())
            parts.append(buffer[: library.freedv_rawdatapostambletx(modem, buffer.ctypes)])
        return np.concatenate(parts).astype(float)

    def _receive(self, audio: np.ndarray) -> Iterator[bytes]:
        library, samples = self._library, np.rint(_RMS * audio).astype(np.int16)
        frame = ctypes.create_string_buffer(self._octets + 2)
        with self._modem() as modem:
            library.freedv_set_frames_per_burst(modem, 1)
            while (wanted := library.freedv_nin(modem)) <= len(samples):
                if library.freedv_rawdatarx(modem, frame, samples.ctypes):
                    yield frame.raw[: self._octets]
                samples = samples[wanted:]

    @contextmanager
    def _modem(self) -> Iterator[ctypes.c_void_p]:
        modem = ctypes.c_void_p(self._library.freedv_open(self._mode))
        try:
            yield modem
        finally:
            self._library.freedv_close(modem)
