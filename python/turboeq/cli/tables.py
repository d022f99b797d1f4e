# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables for the terminal, in which every cell is plain text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..support.terminal import printable

_WIDTH_IN_A_FILE = 200


def make_table(headings: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> Table:
    """The first `names` columns are set left, and the others right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        justify = "left" if index < names else "right"
        table.add_column(plain(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(plain, row))
    return table


def plain(text: str) -> Text:
    """Text with no markup and no control characters."""
    return Text(printable(text))


def show(*items: Table | str, stderr: bool = False) -> None:
    """Print tables and lines to standard output, or to standard error."""
    console = Console(stderr=stderr)
    if not console.is_terminal:
        console = Console(stderr=stderr, width=_WIDTH_IN_A_FILE)
    for item in items:
        console.print(plain(item) if isinstance(item, str) else item)
