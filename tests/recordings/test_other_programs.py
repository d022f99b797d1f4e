# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings by GNU Radio's File Meta Sink, Gqrx and phones."""

import shutil
import struct
import subprocess

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, gr

import turboeq
from saved_files import breaks, modem_signal, pcm, pipe_in, read, riff_chunk
from turboeq import InputError
from turboeq.cli.main import main

IQ = modem_signal(9600, 0, audio=False)
MESSAGE = b"from a phone"


def at(seconds):
    return pmt.make_tuple(
        pmt.from_uint64(1_790_000_000 + int(seconds)), pmt.from_double(seconds % 1)
    )


def file_meta(path, samples=IQ, tags=(), detached=False):
    """Written by the real block, in segments of 4000 samples."""
    make, kind = {
        "c": (blocks.vector_source_c, blocks.GR_FILE_FLOAT),
        "f": (blocks.vector_source_f, blocks.GR_FILE_FLOAT),
        "i": (blocks.vector_source_s, blocks.GR_FILE_SHORT),
    }[samples.dtype.kind]
    made = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    layout = kind, np.iscomplexobj(samples), 4000, pmt.make_dict(), detached
    graph, sink = (
        gr.top_block(),
        blocks.file_meta_sink(samples.itemsize, str(path), 9600, 1, *layout),
    )
    graph.connect(make(samples.tolist(), False, 1, made), sink)
    graph.run()
    sink.close()
    return path


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_gives_rate_frequency_and_only_the_true_breaks(detached, tmp_path):
    tags = [(0, "rx_time", at(0.25)), (0, "rx_freq", pmt.from_double(7e6))]
    tags += [(1234, "burst", pmt.init_f32vector(2, [1, 2]))]
    tags += [(10000, "rx_time", at(0.25 + 10077 / 9600)), (15000, "rx_freq", pmt.from_double(8e6))]
    path = file_meta(tmp_path / "x.cf32", tags=tags, detached=detached)
    for name in [path, f"{path}.hdr"][: 1 + detached]:
        samples, recording = read(name)
        assert np.array_equal(samples, IQ)
        assert (recording.sample_rate, recording.frequency) == (9600, 7e6)
        assert breaks(name) == [(10000, 77), (15000, 0)]


def test_file_meta_of_audio_from_a_pipe(tmp_path, monkeypatch):
    audio = modem_signal()
    for saved in audio, np.frombuffer(pcm(audio), np.int16):
        for rereadable in False, True:
            pipe_in(monkeypatch, file_meta(tmp_path / "x", saved).read_bytes())
            samples, recording = read("-", rereadable=rereadable)
            assert pcm(samples) == pcm(audio) and recording.is_audio and not recording.notes


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_from_a_sink_that_was_killed_or_is_cut_short(detached, tmp_path):
    path = file_meta(tmp_path / "x", detached=detached)
    headers = tmp_path / "x.hdr" if detached else path
    size = b"bytes\x0b" + struct.pack(">Q", 8 * (len(IQ) % 4000))
    assert headers.read_bytes().count(size) == 1
    headers.write_bytes(headers.read_bytes().replace(size, size[:6] + bytes(8)))
    assert np.array_equal(read(path)[0], IQ)
    path.write_bytes(path.read_bytes()[:50000])
    samples, recording = read(path)
    assert len(samples) > 6000 and np.array_equal(samples, IQ[: len(samples)])
    assert "before its header says" in recording.notes[0]


def test_a_detached_header_is_not_overwritten(tmp_path, capsys):
    path = file_meta(tmp_path / "x", detached=True)
    assert main(["rx", str(path), "-o", f"{path}.hdr"]) == 2
    assert "overwrite the input" in capsys.readouterr().err


def test_a_name_by_gqrx_gives_format_rate_and_frequency(tmp_path):
    path = tmp_path / "gqrx_20250101_120000_14095000_48000_fc.raw"
    (saved := modem_signal(48000, 5000, audio=False)).tofile(path)
    samples, recording = read(path, search=True)
    assert np.array_equal(samples, saved)
    assert (recording.sample_rate, recording.frequency) == (48000, 14095000)
    assert recording.centre == pytest.approx(5000, abs=60)
    assert read(path, sample_rate=48001)[1].sample_rate == 48001


def test_a_wav_file_with_its_samples_before_their_format(tmp_path, monkeypatch):
    data, layout = pcm(modem_signal()), struct.pack("<HHIIHH", 1, 1, 9600, 19200, 2, 16)
    chunks = riff_chunk(b"LIST", b"odd"), riff_chunk(b"data", data), riff_chunk(b"fmt ", layout)
    (tmp_path / "x.wav").write_bytes(content := riff_chunk(b"RIFF", b"WAVE" + b"".join(chunks)))
    pipe_in(monkeypatch, content)
    for name in tmp_path / "x.wav", "-":
        samples, recording = read(name)
        assert pcm(samples) == data and not recording.notes
        assert (recording.sample_rate, recording.length) == (9600, len(data) // 2)


@pytest.fixture(scope="module")
def audio():
    link = turboeq.LinkSettings(mode="1200")
    return 0.2 * np.pad(turboeq.transmit(MESSAGE, link, sample_rate=16000, audio=True), 4000)


def test_mp3_is_read_without_a_word_from_its_decoder(audio, tmp_path, capfd):
    soundfile.write(path := tmp_path / "x.mp3", np.tile(audio, 2), 16000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    soundfile.read(path)
    assert capfd.readouterr().err, "the decoder has nothing to warn of"
    samples, recording = read(path.rename(tmp_path / "misnamed.wav"))
    assert not capfd.readouterr().err and recording.format == "mp3"
    assert "cut short" in recording.notes[0]
    assert turboeq.receive(samples, 16000, waveform="uw")[0].data == MESSAGE


def test_an_mp3_file_that_states_no_length_is_not_cut_short(audio, tmp_path):
    soundfile.write(path := tmp_path / "x.mp3", audio, 16000)
    path.write_bytes(path.read_bytes().replace(b"Xing", bytes(4), 1))
    assert not read(path)[1].notes
    path.write_bytes(b"not audio")
    with pytest.raises(InputError, match="no MP3 in it"):
        read(path)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize("suffix", ["m4a", "aac", "webm"])
def test_what_a_phone_records_is_read_through_ffmpeg(suffix, audio, tmp_path, monkeypatch, capfd):
    soundfile.write(tmp_path / "x.wav", audio, 16000)
    command = ["ffmpeg", "-v", "error", "-i", "x.wav", "-b:a", "64k", f"x.{suffix}"]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
    monkeypatch.chdir(tmp_path)
    path = (tmp_path / f"x.{suffix}").rename(tmp_path / "-Memo: 1")
    samples, recording = read(path.name)
    assert recording.format == suffix and not recording.notes
    assert turboeq.receive(samples, recording.sample_rate, waveform="uw")[0].data == MESSAGE
    if suffix == "m4a":
        pipe_in(monkeypatch, path.read_bytes()[:3000])
        with pytest.raises(InputError, match="damaged"):
            read("-")
    if suffix == "webm":
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        assert "cut short" in read(path)[1].notes[0]
    assert not capfd.readouterr().err


def test_without_ffmpeg_an_m4a_file_says_what_it_needs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "x.m4a").write_bytes(b"\0\0\0\x1cftypM4A " + bytes(500))
    with pytest.raises(InputError, match="M4A audio, which takes ffmpeg"):
        read(tmp_path / "x.m4a")
