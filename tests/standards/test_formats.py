# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitters, against published sequences and plain bit-by-bit encoders."""

import numpy as np
import pytest

import turboeq
from air import message
from standard_signals import MIL, S4285, S4539, bits_of, numbers, spelled, symbols
from turboeq.waveforms import WAVEFORMS
from turboeq.waveforms.link import make_waveform
from turboeq.waveforms.mil110a.blocks import scrambler
from turboeq.waveforms.serial.constellations import QAM16, QAM32, QAM64
from turboeq.waveforms.stanag4539.modes import MODES as MODES_4539

EOM = [int(bit) for bit in f"{0x4B65A5B2:032b}"]
SOM = [int(bit) for bit in f"{0x03873C3C:032b}"]
QPSK = [0, 2, 6, 4]
STANAG_8PSK = [1, 0, 2, 3, 6, 7, 5, 4]


def pair(u, n):
    """Negative indices wrap: put zeros at the end of `u` for a code that starts at zero."""
    first = u[n] ^ u[n - 2] ^ u[n - 3] ^ u[n - 5] ^ u[n - 6]
    return [first, u[n] ^ u[n - 1] ^ u[n - 2] ^ u[n - 3] ^ u[n - 6]]


def mapped(bits, table):
    width = len(table).bit_length() - 1
    return [table[int(spelled(bits[at : at + width]), 2)] for at in range(0, len(bits), width)]


def test_110a_scrambler_and_countdown():
    assert spelled(scrambler()).startswith("0243364576705543")
    assert spelled(scrambler()).endswith("0577252774755056")
    segments = numbers(symbols(MIL, "2400L", b"")[: 24 * 480]).reshape(24, 15, 32)
    assert spelled(segments[0, 0]) == "74305150221157435026216200505266"
    walsh = (segments - segments[0, 0]) % 8 // 4
    values = walsh[..., 1] + 2 * walsh[..., 2] + 4 * walsh[..., 4]
    assert spelled(values[0]) == "013013120445570"
    assert spelled(values[-3]) == "013013120444460"


@pytest.mark.parametrize("mode, repeats, table", [("1200Z", 1, QPSK), ("150Z", 4, [0, 4])])
def test_110a_without_its_interleaver(mode, repeats, table):
    data = message(300)
    sent = numbers(symbols(MIL, mode, data)[1440:])
    plain = ((sent - np.resize(scrambler(), len(sent))) % 8).reshape(-1, 40)[:, :20].ravel()
    u = bits_of(data) + EOM + [0] * 144
    expected = mapped([bit for n in range(len(u)) for bit in pair(u, n) * repeats], table)
    assert plain[: len(expected)].tolist() == expected
    # Only the coder is flushed, as far as the end of a frame.
    assert not plain[len(expected) :].any() and len(plain) - len(expected) < 40


@pytest.mark.parametrize(
    "mode, repeats, step, table",
    [("2400L", 1, 48, STANAG_8PSK), ("1200L", 1, 24, QPSK), ("150S", 4, 1, [0, 4])],
)
def test_4285_interleaver(mode, repeats, step, table):
    data = message(100)
    frames = numbers(symbols(S4285, mode, data)).reshape(-1, 256)
    idle = numbers(symbols(S4285, "600L", bytes(99)))[:256]
    assert spelled(frames[-1, :16] // 4) == "0101100111110001"
    assert spelled(frames[-1, 112:128]) == "3455270134010014"
    u = SOM + bits_of(data) + EOM + [0] * 102
    air = np.zeros((len(frames) * 16, 32), int)
    for index, bit in enumerate(bit for n in range(len(u)) for bit in pair(u, n) * repeats):
        row = 9 * index % 32
        air[index // 32 + row * step, row] = bit
    if mode == "2400L":
        air = air.reshape(-1, 4)[:, :3]
    # The first frame of a long interleaver is all zeros but for row 0, so it shows the scrambler.
    idle[80:][np.arange(176) % 48 == 0] = [7, 0, 5, 3]
    plain = np.pad((frames - idle)[:, 80:] % 8, ((0, 0), (0, 16))).reshape(-1, 48)[:, :32].ravel()
    assert plain.tolist() == mapped(air.ravel().tolist(), table)[: len(plain)]


@pytest.mark.parametrize(
    "mode, increment, table", [("3200VS", 229, QPSK), ("4800M", 2089, STANAG_8PSK)]
)
def test_4539_block(mode, increment, table):
    frames = MODES_4539[mode].coding.frames
    size = 256 * frames * (len(table).bit_length() - 1)
    data = message(size * 3 // 32)
    u = bits_of(data)
    coded = [bit for n in range(len(u)) for bit in pair(u, (n + 6) % len(u))]
    air = [0] * size
    for n, bit in enumerate(bit for n, bit in enumerate(coded) if n % 6 in (0, 1, 2, 5)):
        air[n * increment % size] = bit
    sent = numbers(symbols(S4539, mode, data)[287:]).reshape(-1, 287)[:frames, :16]
    expected = np.reshape(mapped(air, table), (frames, 256))[:, :16]
    assert ((sent - expected) % 8 == [1, 0, 0, 1, 4, 0, 3, 0, 1, 7, 4, 2, 5, 1, 4, 5]).all()


@pytest.mark.parametrize("mode, values", [("3200US", [0, 0, 4]), ("9600VL", [4, 2, 6])])
def test_4539_mode_word_comes_again_after_72_frames(mode, values):
    sent = symbols(S4539, mode, message(11000))
    assert numbers(sent[216:255:13]).tolist() == values
    assert np.array_equal(sent[287 + 72 * 287 :][:72], sent[215:287])


def test_4539_sends_agc_blocks_and_leaves_out_the_end_marker_when_asked():
    plain = symbols(S4539, "3200US", data := message(48))
    sent = symbols(S4539, "3200US", data, agc_blocks=2, end_marker=False)
    assert np.array_equal(sent, np.r_[np.tile(plain[:184].conj(), 2), plain[: 2 * 287]])
    assert len(plain) == 3 * 287


@pytest.mark.parametrize("centre, rolloff", [(1800, 0.35), (1560, 0.3), (1500, 0.25)])
def test_4539_has_the_recommended_pulse_as_far_as_it_fits_above_0_hz(centre, rolloff):
    link = turboeq.LinkSettings(waveform=S4539)
    transmitter = turboeq.Transmitter(link, sample_rate=9600, audio=True, centre=centre)
    pulse = np.concatenate([*transmitter.modulate([np.ones(1, np.complex64)])])
    gains = np.abs(np.fft.rfft(pulse, 9600))
    expected = np.cos(np.pi / 4 * (1 + 0.2 / rolloff))
    assert gains[centre + 1440] / gains[centre] == pytest.approx(expected, abs=0.02)
    assert transmitter.bandwidth == pytest.approx(2400 * (1 + rolloff))


def test_4539_constellations_have_their_published_powers():
    powers = [np.mean(np.abs(points) ** 2) for points in (QAM16, QAM32, QAM64)]
    assert powers == pytest.approx([0.7835, 0.6504, 0.5815], abs=1e-4)


@pytest.mark.parametrize("waveform", [MIL, S4285, S4539])
def test_a_message_in_chunks_gives_the_same_symbols(waveform):
    data, sender = message(3000), make_waveform(turboeq.LinkSettings(waveform=waveform))
    (burst,) = sender.bursts(data[at : at + 7] for at in range(0, len(data), 7))
    whole = symbols(waveform, WAVEFORMS[waveform].default_mode, data)
    assert np.array_equal(np.concatenate([*burst]), whole)
