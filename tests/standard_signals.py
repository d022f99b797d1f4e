# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals of the standards, for their tests."""

import numpy as np

import turboeq
from air import RATE, message, send
from turboeq.waveforms.link import make_waveform

MIL, S4285, S4539, WBHF = "mil110a", "stanag4285", "stanag4539", "wbhf"


def bit_rate(mode):
    return int(mode.rstrip("ZSLNUVM"))


def signal(waveform, mode, seconds, seed=0, audio=True):
    """A random message that lasts about this long, and its signal."""
    data = message(round(bit_rate(mode) * seconds / 8), seed)
    return data, send(data, audio, waveform=waveform, mode=mode)


def symbols(waveform, mode, data, **settings):
    sender = make_waveform(turboeq.LinkSettings(waveform=waveform, mode=mode, **settings))
    return np.concatenate([part for burst in sender.bursts([data]) for part in burst])


def numbers(sent):
    """Of 8-PSK symbols."""
    return np.round(np.angle(sent) / (np.pi / 4)).astype(int) % 8


def spelled(values):
    return "".join(map(str, values))


def bits_of(data):
    return [octet >> place & 1 for octet in data for place in range(8)]


def modulate(sent):
    """Audio from symbols."""
    return np.concatenate([*turboeq.Transmitter(sample_rate=RATE, audio=True).modulate([sent])])


def listen(samples, rate=RATE, **options):
    """The messages, with the waveform left to the receiver."""
    return turboeq.receive(samples, rate, symbol_rate=2400, **options)


def outcome(messages):
    return [(each.data, each.report.fault) for each in messages]


class SymbolView:
    """A clean channel, one lag of which carries the signal."""

    def __init__(self, sent, origin):
        self._sent, self._origin = sent, origin

    def correlate(self, start, words, block):
        words = np.pad(words, ((0, 0), (0, -words.shape[1] % block)))
        places = self._origin + start + np.arange(words.shape[1]) + np.arange(-20, 21)[:, None]
        heard = self._sent[places].reshape(41, -1, block)
        pieces = words.reshape(len(words), -1, block)
        norms = np.maximum(np.linalg.norm(pieces, axis=2, keepdims=True), 1)
        return np.einsum("wbn,lbn->wbl", pieces.conj() / norms, heard)
