# SPDX-License-Identifier: GPL-3.0-or-later
"""What every plot shares. It needs no display, and leaves pyplot's state alone."""

import warnings
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import PathLike, replacing
from .terminal import printable

FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
DOTS_PER_INCH = 100


def check_plot_path(path: PathLike) -> None:
    """Refuse a name with an unknown ending. Call it before long work."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"the name of the plot {path} must end in one of {', '.join(FORMATS)}")


def new_figure(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (5.5, 4.4)
) -> tuple[Any, list[Any]]:
    """A figure and its panels row by row, each of `size` inches and with a grid."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.grid(alpha=0.3)
    return figure, panels


def literal(text: str) -> str:
    """Text that matplotlib shows as it is: not as a formula, nor left out of a legend."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def save_figure(figure: Any, path: PathLike) -> None:
    """Write the figure whole or not at all."""
    check_plot_path(path)
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=DOTS_PER_INCH)
