# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks, made before long work, that its files can be written and destroy nothing."""

import os
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..support.errors import InputError
from ..support.files import PathLike
from .containers import files_of
from .formats import is_standard_stream
from .sigmf_reader import is_pair_member, pair_paths

_STDIN, _STDOUT = 0, 1

_Identity = tuple[int, int] | str


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuse an output that cannot be written, is named twice, or is an input.

    Links, redirected standard streams and both files of a SigMF pair count. An input that names
    no file, such as a channel profile, is passed over.
    """
    read: set[_Identity | None] = set()
    for name in filter(None, inputs):
        sources = [_STDIN] if is_standard_stream(name) else files_of(Path(name))
        read.update(map(_inode, sources))
    written: set[_Identity] = set()
    for name in (name for name in outputs if name is not None):
        identities = _identities(name)
        if identities & read:
            raise InputError(f"the output {name} would overwrite the input: choose another name")
        if identities & written:
            raise InputError(f"{name} is named for two purposes; one would overwrite the other")
        written |= identities
        if not is_standard_stream(name):
            _check_writable(name)


def check_standard_output(outputs: Mapping[str, PathLike | None]) -> None:
    """Refuse to let two outputs print. They are given by their flags."""
    flags = [flag for flag, name in outputs.items() if name and is_standard_stream(name)]
    if len(flags) > 1:
        raise InputError(f"{flags[0]} and {flags[1]} both need standard output: give one a file")


def _identities(output: PathLike) -> set[_Identity]:
    if is_standard_stream(output):
        return set(filter(None, [_inode(_STDOUT)]))
    path = Path(output)
    files = pair_paths(path) if is_pair_member(path) else [path]
    return {_inode(file) or os.path.realpath(file) for file in files}


def _inode(file: Path | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _check_writable(name: PathLike) -> None:
    path = Path(os.path.realpath(name))
    if path.is_dir():
        raise InputError(f"cannot write {name}: it is a folder")
    if Path(name).exists() and not Path(name).is_file():
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {name}: its folder does not exist")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {name}: no permission for its folder")
