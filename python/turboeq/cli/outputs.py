# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks, made before long work, that its files can be written and destroy nothing."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..support.errors import InputError


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
    """Refuse an output that cannot be written, is named twice, or is an input."""
    taken = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}  # noqa: PTH113
    for name in outputs:
        if name is None:
            continue
        path = Path(os.path.realpath(name))
        if str(path) in taken:
            raise InputError(f"{name} is named for two purposes; one would overwrite the other")
        taken.add(str(path))
        if path.is_dir():
            raise InputError(f"cannot write {name}: it is a folder")
        if Path(name).exists() and not Path(name).is_file():
            continue
        if not path.parent.is_dir():
            raise InputError(f"cannot write {name}: its folder does not exist")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"cannot write {name}: no permission for its folder")
