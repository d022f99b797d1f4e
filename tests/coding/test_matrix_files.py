# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coding_reference import noisy_llrs
from turboeq import InputError
from turboeq.coding import LdpcCode, make_code

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
QC = "4 2 5\n\n1 3 0 -1\n2 -1 0 0\n"
GNU_RADIO = Path("/usr/share/gnuradio/fec/ldpc")


def alist(matrix, padded=False):
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    largest = [max(map(len, side)) for side in sides]
    lines = [matrix.shape[::-1], largest, *(map(len, side) for side in sides)]
    for side, most in zip(sides, largest, strict=True):
        lines += [np.pad(places, (0, padded * (most - len(places)))) for places in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


ALIST = alist(HAMMING)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "my code"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return make_code(path)

    return read


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


FORMS = {
    "plain": ALIST,
    "padded": alist(HAMMING, padded=True),
    "rows first": alist(HAMMING.T),
    "windows": ALIST.replace("\n", " \r\n").encode("utf-8-sig") + b"\x1a",
    "old mac": ALIST.replace("\n", "\r").strip(),
    "utf-16": ALIST.encode("utf-16"),
    "tabs": ALIST.replace(" ", "\t"),
    "spreadsheet": ALIST.replace(" ", ";").replace("\n", ";;\n;;;\n"),
    "comments": ("# café 1 2\n% x\n" + ALIST.replace("\n", " // 3\n\n")).encode("cp1252"),
    "quoted": "sep=,\n" + re.sub(r"(\d+) ?", r'"\1",', ALIST),
    "savetxt": re.sub(r"\d+", lambda number: f"{int(number[0]):.18e}", alist(HAMMING, True)),
    "wrapped weights": with_line(ALIST, 3, "2 2 2 3\n1 1 1"),
    "unsorted": with_line(ALIST, 8, "3 1 2"),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_an_alist_is_read_however_it_was_saved(read, content):
    assert np.array_equal(read(content).matrix.toarray(), HAMMING)


@pytest.mark.parametrize("padded", [False, True])
def test_empty_columns_and_rows_are_kept(read, padded):
    matrix = np.pad(HAMMING, 1)
    assert np.array_equal(read(alist(matrix, padded)).matrix.toarray(), matrix)


def test_a_qc_file_gives_shifts_and_puncturing(read):
    code = read(QC.replace("-", "\N{MINUS SIGN}") + "\n1 0 1 1")
    expected = LdpcCode.from_base_matrix([[1, 3, 0, -1], [2, -1, 0, 0]], 5)
    assert (code.matrix != expected.matrix).nnz == 0
    assert code.punctured.tolist() == [5, 6, 7, 8, 9]
    assert (code.info_bits, code.coded_bits) == (10, 15)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "line 1: the file ends before the size"),
        ("My code\n" + ALIST, "line 1: 'My' in the size of the matrix is not a whole number"),
        ("7\n", "line 1: expected 'columns rows'"),
        ("1 1 0 1 1 0 0\n", "line 1: expected the size of the matrix, but found more than 3"),
        ("999999999 500000000\n", "line 1: a parity-check matrix must have 1 to 262144"),
        ("4 2 999999999\n", "line 1: a parity-check matrix must have 1 to 262144"),
        ("-4 -2 -5\n", "line 1: the columns, rows and lifting must be positive"),
        ("3000 1000\n1 1\n" + "1000 " * 3000, "line 3: a parity-check matrix may hold 2097152"),
        (with_line(ALIST, 3, "2 2 2 9 1 1 1"), "line 3: a column weight must be 0 to 3, not 9"),
        (with_line(ALIST, 4, "4 4 3"), "line 4: the row weights add up to 11"),
        ("# note\n\n" + with_line(ALIST, 5, "0 1"), "line 7: column 1 has weight 2, but its list"),
        (with_line(ALIST, 6, "1 4"), "line 6: the entries of column 2 must be 1 to 3, not 4"),
        (with_line(ALIST, 6, "3 3"), "line 6: column 2 lists 3 twice"),
        (with_line(ALIST, 6, "1 3.5"), "line 6: '3.5' in the list of column 2"),
        (with_line(ALIST, 13, "1 3 4 7"), "line 13: the lists of row 2 and column 6 disagree"),
        (with_line(ALIST, 14, ""), "line 13: the file ends before the list of row 3"),
        (ALIST + "\n1 2\n", "line 16: the matrix is complete, but the file goes on"),
        (with_line(QC, 4, "2 -1 0"), "line 4: expected row 2 of the shifts in 4 numbers"),
        (with_line(QC, 3, "1 -3 0 0"), "line 3: a shift must be -1 (no entry) or more, not -3"),
        (QC + "1 2 1 1", "line 5: the puncturing line that may follow the 2 rows must hold"),
        (QC + "1 0 0 0", "puncturing leaves 5 coded bits"),
        (alist(np.vstack([HAMMING] * 3)), "give a code either way round"),
        (alist(np.eye(3)), "no information bits"),
        (b"\x93NUMPY\x01\x00", "is not text"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_broken_file_is_refused_with_line_and_cause(read, content, cause):
    with pytest.raises(InputError, match=f"my code.*{re.escape(cause)}"):
        read(content)


@given(st.data())
def test_damage_to_an_alist_never_gives_another_matrix(read, data):
    start = data.draw(st.integers(0, len(ALIST)))
    end = start + data.draw(st.integers(0, 3))
    try:
        code = read(ALIST[:start] + data.draw(st.text("0123 \n-#x", max_size=3)) + ALIST[end:])
    except InputError as error:
        assert re.search(r"line \d+: ", str(error))
    else:
        assert np.array_equal(code.matrix.toarray(), HAMMING)


def assert_works(code):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (2, code.info_bits))
    coded = code.encode(bits)
    decoded = code.decode(noisy_llrs(coded, 8, rng))
    assert decoded.converged.all()
    assert np.array_equal(decoded.bits, bits)
    if not code.punctured.size:
        assert not (code.matrix @ coded.T % 2).any()


def test_the_public_matrices_have_their_published_sizes(shared):
    table = (shared / "ldpc/ORIGINS.tsv").read_text().splitlines()
    quirks = {row.split("\t")[0]: row.split("\t")[3] for row in table}
    paths = sorted(shared.glob("ldpc/matrices/*/*"))
    assert paths
    for path in paths:
        notes = quirks[str(path.relative_to(shared / "ldpc"))]
        columns, rows, third = [*map(int, re.findall(r"\d+", notes)), 1][:3]
        if path.suffix == ".qc":
            columns, rows = columns * third, rows * third
        rank = third if "rank-deficient" in notes else rows
        code = make_code(path)
        assert (code.matrix.shape, code.info_bits) == ((rows, columns), columns - rank), path
        assert code.coded_bits == (8192 if "puncture" in notes else columns)
        assert_works(code)


@pytest.mark.skipif(not GNU_RADIO.is_dir(), reason="needs the matrices that GNU Radio ships")
def test_the_matrices_of_gnu_radio_have_the_sizes_in_their_names():
    for path in GNU_RADIO.iterdir():
        code = make_code(path)
        if sizes := re.match(r"n_(\d+)_k_(\d+)_gap", path.name):
            assert (code.coded_bits, code.info_bits) == (int(sizes[1]), int(sizes[2]))
        assert_works(code)
