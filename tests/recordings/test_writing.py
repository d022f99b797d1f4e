# SPDX-License-Identifier: GPL-3.0-or-later
import resource
import wave
from contextlib import contextmanager

import numpy as np
import pytest

from saved_files import error_db, modem_signal, pcm, read, sox
from turboeq import InputError
from turboeq.recordings import FORMATS, create_recording

SIGNAL = modem_signal()
NAMES = ["x.wav", "x.flac", "x.s16", "x.sigmf-meta", "x.sigmf"]


def write(path, samples, rate=9600, **options):
    with create_recording(path, rate, audio=np.isrealobj(samples), **options) as out:
        for piece in np.array_split(samples, 3, axis=-1):
            out.write(piece)
    return out


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def room_for(size):
    """Writes beyond `size` bytes of a file fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_every_format_reads_back(format, tmp_path):
    signal = modem_signal(9600, 1800, format.holds_audio)
    path = tmp_path / f"é x{format.suffixes[0].upper()}"
    write(path, signal)
    samples, recording = read(path, sample_rate=9600)
    assert recording.format == format.name
    limit = max(15 - 48 * format.sample_type.width, -140)
    assert error_db(samples, signal) < limit


def test_other_programs_read_our_wav(tmp_path, capsysbinary):
    write(tmp_path / "x.wav", SIGNAL)
    with wave.open(str(tmp_path / "x.wav")) as file:
        assert (file.getframerate(), file.getnframes()) == (9600, len(SIGNAL))
        assert file.readframes(len(SIGNAL)) == pcm(SIGNAL)
    write("-", SIGNAL)
    piped = capsysbinary.readouterr().out
    assert sox("-t", "wav", "-", "-t", "s16", "-", stdin=piped) == pcm(SIGNAL)


@pytest.mark.parametrize("name", ["x.wav", "x.sigmf-meta"])
@pytest.mark.parametrize("audio", [True, False])
def test_branches_stay_apart(name, audio, tmp_path):
    rows = np.array([modem_signal(audio=audio, seed=seed) for seed in (0, 1)])
    write(tmp_path / name, rows, branches=2)
    assert error_db(read(tmp_path / name, channel="both", iq=not audio)[0], rows) < -80


def test_overload_saturates_and_is_counted(tmp_path):
    out = write(tmp_path / "x.wav", np.array([2, -2, 1, np.nan, 0.5]))
    assert out.clipped == 2
    assert np.allclose(read(tmp_path / "x.wav")[0], [1, -1, 1, 0, 0.5], atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_faults_leave_the_earlier_file(name, tmp_path):
    write(tmp_path / name, SIGNAL)
    before = contents(tmp_path)
    for size in (3000, max(map(len, before.values())) - 20):
        with pytest.raises(InputError, match=f"cannot write .*{name}"), room_for(size):
            write(tmp_path / name, SIGNAL)
        assert contents(tmp_path) == before
    recording = create_recording(tmp_path / name, 8000, audio=True)
    with pytest.raises(KeyboardInterrupt), recording as out:
        out.write(SIGNAL)
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "rate", "cause"),
    [
        ("x.ogg", 9600, "--output-format"),
        ("x.cf32", 9600, "complex samples"),
        ("x.wav", 9600.5, "whole sample rate"),
        ("x.flac", 1e7, "cannot write"),
        ("absent/x.wav", 9600, "No such file"),
    ],
)
def test_what_cannot_be_written_is_refused(name, rate, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, SIGNAL, rate)
    assert not contents(tmp_path)
