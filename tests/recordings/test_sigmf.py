# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import json

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st

from saved_files import breaks, modem_signal, pipe_in, read
from turboeq import InputError, transmit
from turboeq.cli.main import main
from turboeq.recordings import create_recording

IQ = modem_signal(9600, 0, audio=False)
TYPES = ["i8", "u8"] + [
    f"{kind}_{order}"
    for kind in ("f32", "f64", "i32", "u32", "i16", "u16")
    for order in ("le", "be")
]


def save(folder, data, captures=(), **fields):
    fields = {"datatype": "cf32_le", "sample_rate": 9600, "version": "1.2.0"} | fields
    document = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [{f"core:{key}": value for key, value in each.items()} for each in captures],
        "annotations": [],
    }
    (folder / "x.sigmf-meta").write_text(json.dumps(document))
    (folder / "x.sigmf-data").write_bytes(bytes(data))
    return folder / "x.sigmf-meta"


@pytest.mark.parametrize("part", TYPES)
@pytest.mark.parametrize("domain", "cr")
def test_every_sample_type(domain, part, tmp_path):
    kind, bits = part[0], int(part[1:].split("_")[0])
    expected = np.arange(-128, 128) / 128
    stored = expected if kind == "f" else (expected + (kind == "u")) * 2 ** (bits - 1)
    dtype = f"{'>' if part.endswith('be') else '<'}{kind}{bits // 8}"
    samples, recording = read(save(tmp_path, stored.astype(dtype).data, datatype=domain + part))
    assert recording.is_audio == (domain == "r")
    assert np.array_equal(samples.view("f4"), expected)


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_of_the_sigmf_library(suffix, tmp_path, monkeypatch):
    path = tmp_path / f"packed é{suffix}"
    sigmf.fromfile(save(tmp_path, IQ.data, [{"sample_start": 0, "frequency": 7e6}])).tofile(path)
    samples, recording = read(path)
    assert np.array_equal(samples, IQ)
    assert (recording.frequency, recording.length) == (7e6, len(IQ))
    pipe_in(monkeypatch, path.read_bytes())
    assert np.array_equal(read("-")[0], IQ)
    path.write_bytes(path.read_bytes()[:20000])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_a_pair_by_any_of_its_names(tmp_path):
    meta = save(tmp_path, IQ.data)
    meta.write_bytes(meta.read_text().encode("utf-8-sig"))
    assert np.array_equal(read(tmp_path / "x")[0], read(tmp_path / "x.sigmf-data")[0])
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert np.array_equal(read(tmp_path / "X.SIGMF-META")[0], IQ)


def test_captures_break_the_stream_only_where_they_say_so(tmp_path):
    captures = [
        {"sample_start": 0, "frequency": 7e6, "datetime": "2025-01-01T00:00:00.000Z"},
        {"sample_start": 1000, "frequency": 7e6, "datetime": "2025-01-01T00:00:00.104Z"},
        {"sample_start": 1960, "frequency": 7e6, "datetime": "2025-01-01T00:00:01.204Z"},
        {"sample_start": 3000, "frequency": 8e6},
        {"sample_start": 4000, "global_index": 4500},
        {"sample_start": 5000, "global_index": 5500},
    ]
    path = save(tmp_path, IQ.data, captures)
    assert breaks(path) == [(1960, 9600), (3000, 0), (4000, 500)]
    assert np.array_equal(read(path)[0], IQ)


def stamped(errors, digits=6):
    """A capture every 2400 samples, each stamped so many seconds late."""
    return [
        {
            "sample_start": 2400 * n,
            "datetime": f"2025-01-01T00:00:{n / 4 + late:0{digits + 3}.{digits}f}Z",
        }
        for n, late in enumerate(errors)
    ]


def test_a_computers_jittering_clock_breaks_nothing(tmp_path, capsys):
    samples = transmit(b"contiguous", sample_rate=9600)
    path = save(tmp_path, samples.data, stamped([0.000435, 0.003487, 0.00013, 0.002831, 0.0002]))
    assert main(["rx", str(path), "-o", "-"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "contiguous" and "up to 3.3 ms off" in printed.err


@pytest.mark.parametrize(
    ("captures", "expected"),
    [
        (stamped([0, 0.003011]), []),
        (stamped([0.2, 0, 0.24, 0.01], 3), []),
        (stamped([0.003, 0, 2, 2.004]), [(4800, 19200)]),
        (stamped([0, 0, 7 / 9600, 7 / 9600], 9), [(4800, 7)]),
        (stamped([9, 9, 0]), [(4800, 0)]),
    ],
    ids=["late once", "slow computer", "gap and jitter", "a radio's clock", "clock set back"],
)
def test_jitter_is_told_from_gaps(captures, expected, tmp_path):
    path = save(tmp_path, IQ.data, captures)
    assert breaks(path) == expected
    assert any("breaks in it" in note for note in read(path)[1].notes) == bool(expected)


def test_a_change_of_time_zone_is_no_gap(tmp_path):
    times = {0: "2025-03-30T01:59:59.5+01:00", 9600: "2025-03-30T03:00:00.5+02:00"}
    captures = [{"sample_start": start, "datetime": time} for start, time in times.items()]
    assert breaks(save(tmp_path, IQ.data, captures)) == []


def test_numbers_may_be_in_quotes(tmp_path):
    path = save(tmp_path, IQ.data, [{"sample_start": "0", "frequency": "7e6"}], sample_rate="9600")
    recording = read(path)[1]
    assert (recording.sample_rate, recording.frequency) == (9600, 7e6)


def test_a_non_conforming_dataset(tmp_path):
    captures = [{"sample_start": 50, "header_bytes": 3}, {"sample_start": 150, "header_bytes": 5}]
    path = save(tmp_path, b"", captures, dataset="other.bin", trailing_bytes=9, offset=50)
    (tmp_path / "other.bin").write_bytes(
        b"abc" + IQ[:100].tobytes() + b"defgh" + IQ[100:].tobytes() + b"123456789"
    )
    samples, recording = read(path)
    assert np.array_equal(samples, IQ)
    assert recording.length == len(IQ)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "cf16"}, "core:datatype"),
        ({"sample_rate": None}, "give --rate"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"num_channels": 2}, "give --channel"),
        ({"dataset": "../other"}, "no folder"),
    ],
)
def test_unusable_metadata_names_the_cause(fields, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, IQ.data, **fields))


def test_half_a_pair_and_broken_json(tmp_path):
    meta = save(tmp_path, IQ.data)
    (tmp_path / "x.sigmf-data").unlink()
    with pytest.raises(InputError, match="cannot read the SigMF dataset"):
        read(meta)
    for text, cause in (('{\n"global"', "line 2"), ("[" * 99999, "not usable"), ("7", "global")):
        meta.write_text(text)
        with pytest.raises(InputError, match=cause):
            read(meta)


VALUES = st.none() | st.integers() | st.floats() | st.text(max_size=3) | st.lists(st.integers())
FIELDS = ["sample_rate", "num_channels", "offset", "trailing_bytes", "dataset"]
CAPTURE_FIELDS = ["sample_start", "global_index", "header_bytes", "frequency", "datetime"]


@settings(max_examples=100)
@given(
    st.dictionaries(st.sampled_from(FIELDS), VALUES, max_size=1),
    st.lists(st.dictionaries(st.sampled_from(CAPTURE_FIELDS), VALUES, max_size=2), max_size=3),
)
def test_any_metadata_is_read_or_refused(tmp_path, fields, captures):
    with contextlib.suppress(InputError):
        assert 0 < len(read(save(tmp_path, IQ[:99].data, captures, **fields))[0]) <= 99


@pytest.mark.parametrize("name", ["out.sigmf-meta", "out.sigmf-data", "out.sigmf"])
def test_what_we_write_is_valid_sigmf(name, tmp_path):
    with create_recording(tmp_path / name, 9600, audio=False, centre=100, frequency=7e6) as out:
        out.annotate(9000, 10**6, "late")
        out.write(IQ[:5000])
        out.mark_gap(70)
        out.write(IQ[5000:])
        out.annotate(-5, 105, 'a "burst"\n', comment="12 dB", bandwidth=3000)
    theirs = sigmf.fromfile(tmp_path / name)
    theirs.validate()
    assert np.array_equal(theirs.read_samples(), IQ)
    first, second = theirs.get_annotations()
    assert (first["core:sample_count"], first["core:freq_lower_edge"]) == (100, 7e6 - 1400)
    assert second["core:sample_count"] == len(IQ) - 9000
    assert breaks(tmp_path / name) == [(5000, 70)]
    assert read(tmp_path / name)[1].centre == 100


def test_a_live_recording_is_readable_meanwhile_and_survives_ctrl_c(tmp_path):
    path = tmp_path / "live.sigmf-meta"
    recording = create_recording(path, 9600, audio=False, live=True)
    with pytest.raises(KeyboardInterrupt), recording as out:
        out.write(IQ[:999])
        assert np.array_equal(read(path)[0], IQ[:999])
        out.write(IQ[999:])
        out.annotate(10, 2000, "burst")
        raise KeyboardInterrupt
    theirs = sigmf.fromfile(path)
    theirs.validate()
    assert (theirs.sample_count, len(theirs.get_annotations())) == (len(IQ), 1)
    assert len(list(tmp_path.iterdir())) == 2
