# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this installation and GNU Radio keep their files."""

import os
import shutil
import site
import sys
from pathlib import Path

# Not resolved: in a checkout this is the link in .venv, which has gnuradio/turboeq beside it.
PACKAGE = Path(__file__).absolute().parents[1]


def holds_block_files(folder: Path) -> bool:
    return any(folder.glob("turboeq*.block.yml"))


def block_folder() -> Path | None:
    """The folder with this installation's block descriptions for GNU Radio Companion."""
    return next(filter(holds_block_files, _data_folders("grc", "grc/blocks")), None)


def example_file(name: str) -> str:
    """The path of a file among this installation's examples, or the bare name if it has none."""
    paths = (folder / name for folder in _data_folders("examples", "examples/turboeq"))
    return str(next(filter(Path.is_file, paths), name))


def _data_folders(in_checkout: str, installed: str) -> list[Path]:
    prefixes = [*PACKAGE.parents, Path(sys.argv[0]).resolve().parent.parent]
    shared = (prefix / "share/gnuradio" / installed for prefix in prefixes)
    return [PACKAGE.resolve().parents[1] / in_checkout, *shared]


def python_of_gnuradio() -> str | None:
    """The interpreter that GNU Radio's own programs start."""
    program = shutil.which("grcc")
    if program is None:
        return None
    with Path(program).open("rb") as file:
        words = os.fsdecode(file.readline(4096)).removeprefix("#!").split()
    return next((shutil.which(word) for word in words if "python" in Path(word).name), None)


def own_environment() -> dict[str, str]:
    """Environment variables under which this interpreter and GRC find this installation."""
    environment = dict(os.environ)
    if str(PACKAGE.parent) not in (*site.getsitepackages(), site.getusersitepackages()):
        _put_first(environment, "PYTHONPATH", PACKAGE.parent)
    if folder := block_folder():
        _put_first(environment, "GRC_BLOCKS_PATH", folder)
    return environment


def _put_first(environment: dict[str, str], variable: str, folder: Path) -> None:
    environment[variable] = os.pathsep.join(filter(None, [str(folder), environment.get(variable)]))
