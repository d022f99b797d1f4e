# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's modems: we read their signals, and send the same symbols."""

import numpy as np
import pytest
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal as scipy_signal

import turboeq
from standard_signals import MIL, S4285, S4539, WBHF, listen, symbols
from turboeq.cli.main import main
from turboeq.dsp import Downconverter
from turboeq.waveforms.serial import markers

FOX = b"THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG 1234567890"
WAVEFORMS = {"110a": MIL, "4285": S4285, "4539": S4539, "wbhf": WBHF}
UNMARKED = "hfmodem/4285_2400U_800B.wav"
# The zeros that this modem sends before its start marker.
G4GUO_IDLE = {"1200U": 1200, "600S": 600}
# Where the formats leave a choice, hfmodem makes the other one.
SHORTER = {UNMARKED: 25 * 256, "hfmodem/110a_4800N_800B.wav": 4656}
ZEROS_IN_LAST_PROBES = ("hfmodem/110a_2400S_800B.wav", "hfmodem/110a_600L_400B.wav")
# With what differs from our default preamble.
WIDEBAND = {
    "wid00_75S_20": {},
    "wid01_150US_30": {},
    "wid03_600M_200": {},
    "wid05_1600L_1400": {},
    "wid06_3200US_3400": {"agc_blocks": 2},
    "wid08_6400S_1500": {"superframes": 1},
    "wid10_9600L_9000": {"superframes": 20, "agc_blocks": 8},
    "wid12_16000US_3000": {"agc_blocks": 2},
    "wid13_2400M_1000": {},
}
SETTINGS = {f"wbhf/wbhf_3k_{name}.wav": settings for name, settings in WIDEBAND.items()}
FILES = [
    *SETTINGS,
    *(
        f"msdmt/110a_{rate}{kind}_54B.s16"
        for rate in (75, 150, 300, 600, 1200, 2400)
        for kind in "SL"
    ),
    *(f"g4guo/4285_{name}B.wav" for name in ("1200U_400", "600S_200")),
    *(f"hfmodem/110a_{name}B.wav" for name in ("2400S_800", "4800N_800", "600L_400")),
    *(f"hfmodem/4285_{name}B.wav" for name in ("2400S_800", "600L_200", "75S_50")),
    *(f"hfmodem/4539_{name}B.wav" for name in ("3200US_800", "4800S_1600", "6400M_2000")),
    *(f"hfmodem/4539_{name}B.wav" for name in ("8000S_2500", "9600US_3000", "12800US_3000")),
]


def described(shared, name):
    """A file's path, waveform, mode and payload."""
    path = shared / "signals" / name
    waveform, *_, mode, length = path.stem.split("_")
    text = (shared / "signals" / "plaintext.txt").read_bytes()
    return (
        path,
        WAVEFORMS[waveform],
        mode,
        FOX if "msdmt" in name else text[: int(length.rstrip("B"))],
    )


@pytest.mark.parametrize("name", FILES)
def test_rx_gives_exactly_the_payload_when_told_nothing(shared, name, tmp_path, capsys):
    path, waveform, mode, payload = described(shared, name)
    raw = ["--format", "s16", "--rate", "48000"] if path.suffix == ".s16" else []
    assert main(["rx", str(path), "-o", str(tmp_path / "out"), *raw]) == 0
    assert (tmp_path / "out").read_bytes() == payload
    assert f"{waveform} {mode} " in capsys.readouterr().err


def test_a_signal_without_markers_gives_its_octets_but_is_not_whole(shared, tmp_path):
    path, _, mode, payload = described(shared, UNMARKED)
    assert main(["rx", str(path), "-o", str(tmp_path / "out"), "--mode", mode]) == 1
    assert (tmp_path / "out").read_bytes() == payload


def recovered(path, expected):
    """The file's symbols, by a plain linear equalizer that is fitted to those expected."""
    audio, rate = (
        (np.fromfile(path, "<i2"), 48000) if path.suffix == ".s16" else soundfile.read(path)
    )
    converter = Downconverter(rate, 4800, 1800, audio=True)
    samples = np.pad(np.append(converter.process(audio), converter.flush()), 200)
    spread = np.zeros(2 * len(expected), complex)
    spread[::2] = expected
    delay = np.abs(scipy_signal.correlate(samples, spread, "valid")).argmax()
    rows = sliding_window_view(samples, 61)[delay - 30 :: 2][: len(expected)]
    return rows @ np.linalg.lstsq(rows[:2000], expected[:2000], rcond=1e-4)[0]


@pytest.mark.parametrize("name", [*FILES, UNMARKED])
def test_we_send_the_same_symbols(shared, name, monkeypatch):
    path, waveform, mode, payload = described(shared, name)
    if "g4guo" in name:
        idle = np.zeros(G4GUO_IDLE[mode], np.uint8)
        monkeypatch.setattr(markers, "START_OF_MESSAGE", np.r_[idle, markers.START_OF_MESSAGE])
    if name == UNMARKED:
        monkeypatch.setattr(markers, "START_OF_MESSAGE", np.zeros(0, np.uint8))
    ours = symbols(waveform, mode, payload, **SETTINGS.get(name, {}))
    ours = ours[: SHORTER.get(name)]
    # Half the distance between the nearest points is 0.11 in 64-QAM, and 0.056 in 256-QAM.
    tolerance = 0.05 if waveform == WBHF else 0.1
    different = np.flatnonzero(np.abs(recovered(path, ours) - ours) > tolerance)
    if name in ZEROS_IN_LAST_PROBES:
        assert len(different) == 16 and different[0] > len(ours) - 64
    else:
        assert not len(different)


def test_the_off_air_recording_is_identified_and_encodes_back_to_what_was_heard(shared):
    audio, rate = soundfile.read(shared / "signals" / "artemis" / "4285_1200L.wav")
    (received,) = listen(audio, rate)
    (burst,) = received.bursts
    assert (burst.waveform, burst.mode, received.whole) == (S4285, "1200L", False)
    assert burst.frequency_offset == pytest.approx(5, abs=1)
    assert abs(burst.clock_ppm) == pytest.approx(24, abs=5)

    passes = []
    receiver = turboeq.Receiver(
        rate, audio=True, mode="1200L", waveform=S4285, on_pass=passes.append
    )
    receiver.process(audio), receiver.flush()
    # The recording stops a few symbols short of its last frame's end.
    heard, bits = passes[0].llrs[:-32] < 0, passes[-1].bits
    taps = ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])
    coded = np.column_stack([np.convolve(bits, each)[: len(bits)] % 2 for each in taps]).ravel()
    group, row = np.divmod(np.arange(len(heard)), 32)
    sources = 32 * (group + (32 - row) * 24) + 25 * row % 32
    # In the middle, more than half of the coded bits were heard, so the code has checks to spare.
    middle = np.abs(sources / len(coded) - 0.5) < 0.15
    assert middle.sum() > 1.5 * 0.3 * len(bits)
    assert np.array_equal(coded[sources[middle]], heard[middle])
    octets = np.packbits(bits, bitorder="little").tobytes()
    assert len(received.data) > 1400 and received.data in octets
