# SPDX-License-Identifier: GPL-3.0-or-later
import struct

import numpy as np
import pytest
import soundfile

from saved_files import error_db, modem_signal, pcm, pipe_in, read, riff_chunk, wav_bytes
from streams import run, tone, white_noise
from turboeq import InputError
from turboeq.channel import ChannelEmulator
from turboeq.dsp import Downconverter, Upconverter

SIGNAL = modem_signal(48000)
NOISE, OTHER_NOISE = 0.2 * white_noise(2 * len(SIGNAL)).real.reshape(2, -1)
HUM = 0.5 * tone(50, 48000, len(SIGNAL)).real


def save(path, *channels, rate=48000):
    soundfile.write(path, np.stack(channels, axis=1), rate, "FLOAT")
    return path


def off_air(rate, centre, snr_db=10, profile="ccir-poor", seed=1, **signal):
    channel = ChannelEmulator(rate, profile, snr_db=snr_db, signal_power=0.04, seed=seed)
    samples = run(channel, modem_signal(rate, centre, audio=False, **signal))
    return samples * np.float32(0.1 / samples.std())


@pytest.mark.parametrize(
    "other", [0 * NOISE, 1e-3 * NOISE, 3 * NOISE, HUM + 0.3], ids=["zero", "hiss", "loud", "hum"]
)
@pytest.mark.parametrize("side", [0, 1])
def test_the_signal_in_either_channel(other, side, tmp_path, monkeypatch):
    path = save(tmp_path / "x.wav", *[SIGNAL, other][:: 1 - 2 * side])
    samples, recording = read(path)
    assert recording.is_audio
    assert np.array_equal(samples, SIGNAL)
    pipe_in(monkeypatch, path.read_bytes())
    assert np.array_equal(read("-")[0], SIGNAL)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (SIGNAL, SIGNAL),
        (SIGNAL, -SIGNAL),
        (SIGNAL, 0.01 * SIGNAL),
        (SIGNAL, 0.9 * np.roll(SIGNAL, 1)),
        (SIGNAL, 0.9 * np.roll(SIGNAL, 30)),
        (SIGNAL + 2 * NOISE, 0.9 * SIGNAL + 1.8 * OTHER_NOISE),
        (0 * SIGNAL, 0 * SIGNAL),
    ],
    ids=["same", "inverted", "leak", "skewed", "late", "noisy", "silent"],
)
def test_the_signal_in_both_channels(left, right, tmp_path):
    assert np.array_equal(read(save(tmp_path / "x.wav", left, right))[0], left.astype("f4"))


def test_a_pipe_that_starts_with_a_long_silence(tmp_path, monkeypatch):
    late = np.pad(modem_signal(), (8 * 9600, 0))
    pipe_in(monkeypatch, save(tmp_path / "x.wav", 0 * late, late, rate=9600).read_bytes())
    assert np.array_equal(read("-")[0], late)


def test_two_signals_need_an_option(tmp_path):
    other = modem_signal(48000, seed=1)
    path = save(tmp_path / "x.wav", SIGNAL, other)
    with pytest.raises(InputError, match=r"--channel left, right or both.*--iq"):
        read(path)
    assert np.array_equal(read(path, channel="Right")[0], other)
    assert np.array_equal(read(path, channel="1")[0], SIGNAL)
    both, recording = read(path, channel="both")
    assert recording.branches == 2
    assert np.array_equal(both, [SIGNAL, other])
    assert np.array_equal(read(path, iq=True, centre=0)[0], SIGNAL + 1j * other)
    with pytest.raises(InputError, match="1 to 2"):
        read(path, channel=3)


def test_more_channels_need_an_option(tmp_path):
    path = save(tmp_path / "x.wav", NOISE, NOISE, SIGNAL)
    with pytest.raises(InputError, match="3 channels: give --channel"):
        read(path)
    assert np.array_equal(read(path, channel=3)[0], SIGNAL)


@pytest.mark.parametrize(
    ("rate", "centre"),
    [(12000, 0), (12000, 1800), (12000, -3000), (12000, 700), (48000, -1800), (192000, 41234)],
)
@pytest.mark.parametrize("snr_db", [3, 60])
def test_unmarked_iq_is_recognised_and_its_signal_found(rate, centre, snr_db, tmp_path):
    iq = off_air(rate, centre, snr_db) + np.float32(0.05)
    samples, recording = read(save(tmp_path / "x.wav", iq.real, iq.imag, rate=rate), search=True)
    assert np.array_equal(samples, iq)
    assert recording.centre == pytest.approx(centre, abs=60)


@pytest.mark.parametrize("name", ["msdmt/110a_2400S_54B.s16", "g4guo/4285_600S_200B.wav"])
def test_other_modems_are_found_within_the_stated_uncertainty(name, shared, tmp_path):
    audio, source = read(shared / "signals" / name, sample_rate=48000 if "s16" in name else None)
    baseband = run(Downconverter(source.sample_rate, 4800, 1800, audio=True), audio)
    iq = run(Upconverter(4800, 12000, -2700, audio=False), baseband)
    recording = read(save(tmp_path / "x.wav", iq.real, iq.imag, rate=12000), search=True)[1]
    assert abs(recording.centre + 2700) < 150


def test_a_kiwisdr_recording_with_time_stamps(tmp_path, monkeypatch):
    data = pcm(off_air(11999, 1800))[: 40 * 2048]
    stamp = riff_chunk(b"kiwi", bytes(10))
    frames = [stamp + riff_chunk(b"data", data[n : n + 2048]) for n in range(0, len(data), 2048)]
    (tmp_path / "x.wav").write_bytes(wav_bytes(11999, 2, *frames))
    pipe_in(monkeypatch, wav_bytes(11999, 2, *frames))
    for path, length in ((tmp_path / "x.wav", 40 * 512), ("-", None)):
        samples, recording = read(path, search=True)
        assert pcm(samples) == data
        assert (recording.centre, recording.length) == (1800, length)


def test_an_hdsdr_recording_states_its_frequency(tmp_path):
    auxi = riff_chunk(b"auxi", bytes(32) + struct.pack("<I", 8_400_000) + bytes(128))
    iq = off_air(96000, -20000)
    iq += np.float32(0.03) * iq.conj() + (0.3 * tone(9000, 96000, len(iq))).astype("c8")
    (tmp_path / "x.wav").write_bytes(wav_bytes(96000, 2, auxi, riff_chunk(b"data", pcm(iq))))
    recording = read(tmp_path / "x.wav", search=True)[1]
    assert (recording.is_audio, recording.frequency) == (False, 8.4e6)
    assert recording.centre == pytest.approx(-20000, abs=60)


def test_noise_alone_is_iq_only_if_its_name_says_so(tmp_path):
    assert not read(save(tmp_path / "SDRSharp_8400000Hz_IQ.wav", NOISE, OTHER_NOISE))[1].is_audio
    with pytest.raises(InputError, match="neither shows a clear signal"):
        read(save(tmp_path / "x.wav", NOISE, OTHER_NOISE))


@pytest.mark.parametrize("other_centre", [-9000, -5000])
def test_of_several_signals_the_strongest_is_taken_unless_one_is_named(other_centre, tmp_path):
    path, options = tmp_path / "x.cf32", {"sample_rate": 48000, "search": True}
    (off_air(48000, 5000) + off_air(48000, other_centre, 20, seed=2)).tofile(path)
    assert read(path, **options)[1].centre == pytest.approx(other_centre, abs=60)
    assert read(path, centre=5000, **options)[1].centre == 5000


@pytest.mark.parametrize("profile", ["awgn", "ccir-good", "ccir-poor", "proakis-c"])
def test_fading_does_not_move_a_baseband_signal(profile, tmp_path):
    for seed in range(12):
        off_air(9600, 0, 4 * seed - 5, profile, seed).tofile(tmp_path / "x.cf32")
        assert read(tmp_path / "x.cf32", sample_rate=9600, search=True)[1].centre == 0


@pytest.mark.parametrize(
    ("format", "dtype", "scale", "zero", "limit_db"),
    [
        ("cf32", "<f4", 1, 0, -140),
        ("cs16", "<i2", 32767, 0, -75),
        ("cs8", "i1", 127, 0, -30),
        ("cu8", "u1", 127.5, 127.5, -28),
    ],
)
def test_raw_iq(format, dtype, scale, zero, limit_db, tmp_path):
    iq = modem_signal(24000, 6000, audio=False)
    parts = iq.view("f4") * scale + zero
    path = tmp_path / f"x.{format.upper()}"
    path.write_bytes((parts if scale == 1 else np.rint(parts)).astype(dtype).tobytes() + b"!")
    samples, recording = read(path, sample_rate=24000, search=True)
    assert error_db(samples, iq) < limit_db
    assert recording.centre == pytest.approx(6000, abs=30)
    assert any("middle of a sample" in note for note in recording.notes)
