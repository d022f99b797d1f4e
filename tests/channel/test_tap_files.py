# SPDX-License-Identifier: GPL-3.0-or-later
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq import InputError
from turboeq.channel.tap_files import parse_taps, read_taps
from turboeq.cli.main import main
from turboeq.support.terminal import showing_notes

REAL = [0.407, 0.815, -0.407]
COMPLEX = [0.5, -0.25 + 0.5j, -0.01j]


@pytest.mark.parametrize(
    "text",
    [
        "0,407\n0,815\n-0,407\n",
        "0,407 0,815 -0,407",
        "0,407, 0,815, -0,407",
        "sep=;\n0,407;0,815;-0,407;;\n;;;;\n",
        '"0,407","0,815","-0,407"',
        "4,07E-01\t8,15E-01\t-4,07E-01",
        'Proakis B, 3 taps\n\n"Tap"\n"0.407",\n"0.815",\n"-0.407",\n,\n',
        "n;gain\n1;0,407\n2;0,815\n3;-0,407",
        ",0\n0,0.407\n1,0.815\n2,-0.407",
        "array([ 0.407,  0.815,\n       -0.407], dtype=float32)",
        "h = np.array([[0.407], [0.815], [-0.407]], dtype='float64')",
        "[np.float64(0.407), np.float64(0.815), np.float64(-0.407)]",
        "h = [0.407 0.815 ...\n  -0.407].';",
        "h =\n\n  Columns 1 through 2\n\n    0.4070    0.8150\n\n  Column 3\n\n   -0.4070\n",
        "ans =\n\n   1.0e-03 *\n\n  407.0000  815.0000 -407.0000\n",
        "0.407\N{NO-BREAK SPACE}0.815\n\N{EN DASH}0.407",
    ],
)
def test_real_taps_as_programs_write_them(text):
    assert parse_taps(text, "taps") == pytest.approx(REAL)


@pytest.mark.parametrize(
    "text",
    [
        "0,5\n-0,25 + 0,5i\n-0,01i",
        "real,imag\n0.5,0\n-0.25,0.5\n0,-0.01",
        "n;I;Q\n0;0,5;0\n1;-0,25;0,5\n2;0;-0,01",
        "# re im\n0.5 0\n-0.25 0.5\n0 -0.01",
        "# name: h\n# type: complex matrix\n (0.5,0) (-0.25,0.5) (-0,-0.01)",
        " (0.5+0j)\n (-0.25+0.5j)\n (0+-0.01j)",
        "array([ 0.5 +0.j  , -0.25+0.5j , -0.  -0.01j], dtype=complex64)",
    ],
)
def test_complex_taps_as_programs_write_them(text):
    assert parse_taps(text, "taps") == pytest.approx(COMPLEX)


@pytest.mark.parametrize(
    ("text", "taps"),
    [
        ("1,2", [1, 2]),
        ("1,0,-1", [1, 0, -1]),
        ("1,2,3\n4,5", [1, 2, 3, 4, 5]),
        ("(1, 2)", [1, 2]),
        ("1,0.5j", [1, 0.5j]),
        ("1e-3,2e-3", [1e-3, 2e-3]),
        ("1\n2\n3", [1, 2, 3]),
        ("j\n1", [1j, 1]),
    ],
)
def test_commas_between_whole_numbers_still_part_them(text, taps):
    assert parse_taps(text, "taps") == taps


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,407,0,815,0,407", "decimal commas"),
        ("1,2\n3,4", "decimal commas"),
        ("delay gain\n0 0.5\n7 0.25", "two columns"),
        ("real,imag\n,0.125\n0.25,0.5", "lacks its real"),
        ("gain\n#DIV/0!\n0.5", "line 2: a cell holds no number"),
        ("0.5;;0.25", "empty"),
        ("0.5\n(0.25)", "may be negative"),
        ("[0.1 0.2 ... 0.3]", "savetxt"),
        ("0.4\nabout 1\n0.4", "line 2: 'about'"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_taps(text, "taps")


def test_a_binary_file_is_told_how_to_become_text(tmp_path):
    np.save(tmp_path / "taps.npy", REAL)
    with pytest.raises(InputError, match=r"numpy\.savetxt"):
        read_taps(tmp_path / "taps.npy")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding(encoding, tmp_path):
    (tmp_path / "taps").write_bytes("Réponse\r0,407\r0,815\r-0,407\r\x1a".encode(encoding))
    assert read_taps(tmp_path / "taps") == REAL


def test_the_taps_are_shown_once_and_two_bare_columns_get_a_warning(capsys):
    with showing_notes():
        for _ in range(2):
            assert parse_taps("0.5 2\n0.25 1", "the file") == [0.5, 2, 0.25, 1]
    warning, shown = capsys.readouterr().err.splitlines()
    assert "read as one list" in warning
    assert shown == "turboeq: read the file as 0.5, 2, 0.25, 1 (4 in all)"


PARTS = st.integers(-9999, 9999).map(lambda number: number / 1024)


@given(st.lists(st.builds(complex, PARTS, PARTS), min_size=2, max_size=30), st.booleans())
def test_whatever_numpy_writes_is_read_back(numbers, is_real):
    taps, saved = np.real(numbers) if is_real else np.array(numbers), io.StringIO()
    np.savetxt(saved, taps)
    for text in str(taps), repr(taps), str(list(taps)), saved.getvalue():
        assert parse_taps(text, "taps") == pytest.approx(taps, abs=1e-7)
    assert parse_taps(saved.getvalue().replace(".", ","), "taps") == pytest.approx(taps)


def test_a_command_shows_the_taps_that_it_read(tmp_path, capsys):
    (tmp_path / "taps").write_text("0,407\n0,815\n0,407\n")
    words = ["--channel", str(tmp_path / "taps"), "--ebn0=9", "--frames=1", "--info-bits=32"]
    assert main(["sim", *words, "--workers=1"]) == 0
    assert capsys.readouterr().err.count("as 0.407, 0.815, 0.407 (3 in all)") == 1
