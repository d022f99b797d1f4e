# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes from alist and .qc files. The content tells which of the two a file is."""

from collections import Counter

import numpy as np

from ..support.errors import InputError
from ..support.files import PathLike, read_text
from .ldpc import LdpcCode
from .number_lines import NumberLines
from .parity_checks import ParityChecks, check_size

MAX_FILE_BYTES = 32 << 20


def read_code(path: PathLike) -> LdpcCode:
    """Read the code of a parity-check matrix file."""
    lines = NumberLines(read_text(path, "matrix file", MAX_FILE_BYTES))
    try:
        header = lines.take("the size of the matrix", 3)
        checks, punctured = _read_matrix(lines, header)
    except InputError as error:
        raise InputError(f"{path}, line {lines.number}: {error}") from error
    try:
        if len(header) == 2 and checks.width < checks.height:
            return _transposed_code(checks)
        return LdpcCode(checks, punctured=punctured)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _transposed_code(checks: ParityChecks) -> LdpcCode:
    """Some programs list the rows first. That is certain if the matrix as written has no code."""
    code = LdpcCode(
        ParityChecks.from_ones(checks.width, checks.height, checks.columns, checks.rows)
    )
    if code.coded_bits - code.info_bits < checks.width:
        raise InputError(
            f"{checks.width} columns and {checks.height} rows give a code either way round; "
            "list the columns first, and no more rows than columns"
        )
    return code


def _read_matrix(lines: NumberLines, header: list[int]) -> tuple[ParityChecks, list[int]]:
    if len(header) == 1:
        raise InputError("expected 'columns rows' (alist) or 'columns rows lifting' (.qc)")
    result = (_read_alist(lines, *header), []) if len(header) == 2 else _read_qc(lines, *header)
    if lines.remain():
        raise InputError("the matrix is complete, but the file goes on")
    return result


def _read_qc(
    lines: NumberLines, width: int, height: int, lifting: int
) -> tuple[ParityChecks, list[int]]:
    if min(width, height, lifting) < 1:
        raise InputError("the columns, rows and lifting must be positive")
    check_size(height * lifting, width * lifting)
    shifts, ones = [], 0
    for row in range(height):
        shifts.append(np.array(lines.take_row(f"row {row + 1} of the shifts", width), np.int32))
        if shifts[-1].min() < -1:
            raise InputError(f"a shift must be -1 (no entry) or more, not {shifts[-1].min()}")
        ones += np.count_nonzero(shifts[-1] >= 0) * lifting
        check_size(height * lifting, width * lifting, ones)
    what = f"the puncturing line that may follow the {height} rows"
    sent = lines.take_row(what, width) if lines.remain() else [1] * width
    if not set(sent) <= {0, 1}:
        raise InputError(f"{what} must hold only 1 (sent) and 0 (punctured)")
    punctured = np.flatnonzero(np.repeat(sent, lifting) == 0)
    return ParityChecks.from_shifts(shifts, lifting), punctured.tolist()


def _read_alist(lines: NumberLines, width: int, height: int) -> ParityChecks:
    check_size(height, width)
    lines.take_row("the largest column and row weights", 2)
    column_weights = _read_weights(lines, "column", width, height)
    row_weights = _read_weights(lines, "row", height, width)
    if sum(column_weights) != sum(row_weights):
        raise InputError(
            f"the row weights add up to {sum(row_weights)}, "
            f"but the column weights to {sum(column_weights)}"
        )
    by_row: list[list[int]] = [[] for _ in range(height)]
    for column, weight in enumerate(column_weights, 1):
        for row in _read_list(lines, f"column {column}", weight, height):
            by_row[row - 1].append(column)
    for row, weight in enumerate(row_weights, 1):
        listed = _read_list(lines, f"row {row}", weight, width)
        if differing := set(listed).symmetric_difference(by_row[row - 1]):
            raise InputError(
                f"the lists of row {row} and column {min(differing)} disagree: "
                "only one of them names the other"
            )
    rows = np.repeat(np.arange(height), row_weights)
    columns = np.array([column - 1 for listed in by_row for column in listed], np.intp)
    return ParityChecks.from_ones(height, width, rows, columns)


def _read_weights(lines: NumberLines, kind: str, count: int, most: int) -> list[int]:
    """The weights may be wrapped over several lines."""
    weights: list[int] = []
    while len(weights) < count:
        weights += lines.take(f"the rest of the {count} {kind} weights", count - len(weights))
    if not 0 <= min(weights) <= max(weights) <= most:
        wrong = next(weight for weight in weights if not 0 <= weight <= most)
        raise InputError(f"a {kind} weight must be 0 to {most}, not {wrong}")
    check_size(count, most, sum(weights))
    return weights


def _read_list(lines: NumberLines, what: str, weight: int, highest: int) -> list[int]:
    """The places of the ones of a column or row, counted from 1; zeros are padding."""
    if weight == 0 and not lines.next_is_zeros():
        return []
    places = [place for place in lines.take(f"the list of {what}", highest) if place]
    if len(places) != weight:
        raise InputError(
            f"{what} has weight {weight}, but its list has {len(places)} entries "
            "(they count from 1; 0 is padding)"
        )
    for place in places:
        if not 1 <= place <= highest:
            raise InputError(f"the entries of {what} must be 1 to {highest}, not {place}")
    if len(set(places)) < weight:
        raise InputError(f"{what} lists {Counter(places).most_common(1)[0][0]} twice")
    return places
