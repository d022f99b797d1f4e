# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from saved_files import error_db, modem_signal, pcm, pipe_in, read, riff_chunk, sox, wav_bytes
from turboeq import InputError

SIGNAL = modem_signal()
DATA = pcm(SIGNAL)


@pytest.fixture
def clean(tmp_path):
    soundfile.write(tmp_path / "clean.wav", SIGNAL, 9600, "FLOAT")
    return tmp_path / "clean.wav"


@pytest.mark.parametrize(
    ("name", "encoding", "limit_db"),
    [
        ("8 bit.wav", "-b 8", -30),
        ("RÉCEPTION.WAV", "-b 16", -78),
        ("24.wav", "-b 24 -e signed", -120),
        ("32.wav", "-b 32 -e signed", -120),
        ("big.wav", "-b 24 -e signed -B -t wavpcm", -120),
        ("float.wav", "-b 32 -e float", -120),
        ("double.wav", "-b 64 -e float", -120),
        ("mu.wav", "-e mu-law", -35),
        ("a.wav", "-e a-law", -35),
        ("adpcm.wav", "-e ima-adpcm", -15),
        ("é.FLAC", "-b 16", -78),
        ("x.ogg", "-C 8", -15),
        ("x.aiff", "-b 16", -78),
        ("really flac.wav", "-b 16 -t flac", -78),
        ("really wav.cf32", "-b 16 -t wav", -78),
    ],
)
def test_audio_as_sox_saves_it(clean, name, encoding, limit_db, monkeypatch):
    path = clean.with_name(name)
    sox(clean, *encoding.split(), path)
    samples, recording = read(path)
    assert (recording.sample_rate, recording.is_audio, recording.centre) == (9600, True, 1800)
    assert recording.length == len(samples)
    assert error_db(samples[: len(SIGNAL)], SIGNAL) < limit_db
    pipe_in(monkeypatch, path.read_bytes())
    assert np.array_equal(read("-", rereadable="adpcm" in name)[0], samples)


@pytest.mark.parametrize("subtype", ["ULAW", "ALAW", "PCM_U8", "PCM_24"])
@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
def test_values_are_those_of_libsndfile(tmp_path, subtype, container):
    path = tmp_path / "ramp.wav"
    soundfile.write(path, np.linspace(-1, 1, 30001), 192000, subtype, format=container)
    samples, recording = read(path)
    assert np.array_equal(samples, soundfile.read(path, dtype="float32")[0])
    assert not recording.notes


@pytest.mark.parametrize("kind", ["wav", "flac"])
def test_what_sox_writes_to_a_pipe_has_no_length(kind, tmp_path):
    raw = ("-t", "s16", "-r", 9600, "-c", 1, "-")
    (tmp_path / "piped").write_bytes(sox(*raw, "-t", kind, "-", stdin=DATA))
    samples, recording = read(tmp_path / "piped")
    assert pcm(samples) == DATA
    assert not recording.notes


@pytest.mark.parametrize(
    "chunks",
    [
        [riff_chunk(b"LIST", b"odd"), riff_chunk(b"data", DATA), riff_chunk(b"id3 ", b"x" * 999)],
        [riff_chunk(b"bext", b"unpadded!")[:-1], riff_chunk(b"data", DATA)],
        [riff_chunk(b"data", DATA, size=0)],
        [riff_chunk(b"data", DATA, size=0xFFFFFFFF)],
        [riff_chunk(b"data", DATA, size=0x7FFFFFFF)],
        [riff_chunk(b"data", DATA, size=4000)],
        [riff_chunk(b"data", DATA), b"TAG" + bytes(125)],
    ],
    ids=["extra", "unpadded", "zero", "all ones", "largest", "stale", "tagged"],
)
def test_odd_headers_lose_nothing(chunks, tmp_path, monkeypatch):
    content = wav_bytes(9600, 1, *chunks)
    (tmp_path / "odd.wav").write_bytes(content)
    samples, recording = read(tmp_path / "odd.wav")
    assert pcm(samples) == DATA
    assert recording.length == len(SIGNAL)
    pipe_in(monkeypatch, content)
    assert pcm(read("-")[0]) == DATA


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg"])
def test_a_truncated_file_gives_what_it_has(suffix, tmp_path):
    path = tmp_path / f"cut.{suffix}"
    soundfile.write(path, modem_signal(seconds=8), 9600)
    whole = read(path)[0]
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 | 1])
    samples, recording = read(path)
    assert 0.5 < len(samples) / len(whole) < 0.8
    assert np.array_equal(samples, whole[: len(samples)])
    assert recording.notes


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.wav", b"", "is empty"),
        ("header.wav", wav_bytes(9600, 1, riff_chunk(b"data", b"")), "holds no samples"),
        ("cut.wav", wav_bytes(9600, 1)[:30], "cut short"),
        ("still.wav", wav_bytes(0, 1, riff_chunk(b"data", DATA)), "sample rate"),
        ("slow.wav", wav_bytes(3000, 1, riff_chunk(b"data", DATA)), "--rate and --centre"),
        ("many.wav", wav_bytes(9600, 100, riff_chunk(b"data", DATA)), "number of channels"),
        ("raw.wav", DATA, "give --format"),
        ("text.flac", b"fLaC, but no more of it", "damaged"),
        ("no rate.s16", DATA, "give --rate"),
        ("notes.zip", b"PK\3\4 and so on", "not a SigMF archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_name_the_cause(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


def test_a_pipe_is_copied_only_up_to_a_limit_and_only_if_it_is_a_recording(monkeypatch):
    monkeypatch.setattr("turboeq.recordings.containers.MAX_COPY_BYTES", 5000)
    pipe_in(monkeypatch, DATA)
    with pytest.raises(InputError, match="limit of 5000 bytes"):
        read("-", format="s16", sample_rate=9600, rereadable=True)
    pipe_in(monkeypatch, DATA)
    with pytest.raises(InputError, match="give --format"):
        read("-", rereadable=True)


def test_missing_files_and_folders(tmp_path):
    for path in (tmp_path, tmp_path / "absent.wav", tmp_path / ("long" * 99)):
        with pytest.raises(InputError, match="cannot read"):
            read(path)


def test_nan_and_infinity_become_silence_and_are_counted(tmp_path):
    damaged = SIGNAL.copy()
    damaged[100:3100] = [np.nan, np.inf, -np.inf] * 1000
    damaged.tofile(tmp_path / "x.f32")
    samples, recording = read(tmp_path / "x.f32", sample_rate=9600)
    assert np.array_equal(samples, np.nan_to_num(damaged, posinf=0, neginf=0))
    assert "3000 values" in recording.notes[0]


def test_integers_given_as_floats_are_refused(tmp_path):
    (tmp_path / "x.raw").write_bytes(DATA)
    with pytest.raises(InputError, match="may be s16"):
        read(tmp_path / "x.raw", format="f32", sample_rate=9600)
    assert pcm(read(tmp_path / "x.raw", format="S16", sample_rate=9600)[0]) == DATA


def test_a_header_overrules_a_raw_format_and_its_rate(clean):
    assert read(clean, format="s16", sample_rate=48000)[1].sample_rate == 9600
    assert read(clean, sample_rate=9601.5)[1].sample_rate == 9601.5


def test_other_modems_files(shared):
    for path in sorted(shared.glob("signals/*/*.wav")):
        expected = soundfile.read(path, dtype="float32")[0]
        if "_iq" in path.stem:
            expected = expected[:, 0] + 1j * expected[:, 1]
        assert np.array_equal(read(path)[0], expected), path


@settings(max_examples=300)
@given(st.dictionaries(st.integers(0, 59), st.integers(0, 255), max_size=4), st.integers(0, 900))
def test_any_damage_to_a_header_is_read_or_refused(tmp_path, changes, cut):
    content = bytearray(wav_bytes(9600, 1, riff_chunk(b"kiwi", b"12"), riff_chunk(b"data", DATA)))
    for place, value in changes.items():
        content[place] = value
    (tmp_path / "x.wav").write_bytes(content[: 900 - cut])
    with contextlib.suppress(InputError):
        assert np.isfinite(read(tmp_path / "x.wav")[0]).all()
