# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports point down only: between the three layers, and within the library."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LIBRARY = ROOT / "python" / "turboeq"

# Lowest first. A part may import from the rows above its own, and from itself.
ORDER = [
    {"_kernels"},
    {"support"},
    {"dsp", "modulation", "coding"},
    {"channel", "equalization", "recordings"},
    {"estimation"},
    {"interference"},
    {"turbo"},
    {"waveforms"},
    {"sync", "transmission", "processes"},
    {"reception"},
    {"metering"},
    {"simulation", "streaming", "options"},
    {"analysis", "band", "station"},
    {"paper", "installation"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVELS = {part: level for level, parts in enumerate(ORDER) for part in parts}


def imported_modules(path, package):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = [*base, *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)


def library_imports():
    for path in LIBRARY.rglob("*.py"):
        parts = path.relative_to(LIBRARY).with_suffix("").parts
        for module in imported_modules(path, ("turboeq", *parts[:-1])):
            yield parts[0], module.split(".")


def test_the_library_never_imports_gnu_radio():
    assert not [found for found in library_imports() if found[1][0] in {"gnuradio", "pmt"}]


def test_the_parts_of_the_library_import_downward():
    inner = {(part, name[1]) for part, name in library_imports() if name[0] == "turboeq"}
    assert ("turbo", "estimation") in inner
    upward = {
        (part, other)
        for part, other in inner
        if other not in {part, "__version__"} and LEVELS[other] >= LEVELS[part]
    }
    assert not upward


def test_the_blocks_reach_the_kernels_only_through_the_library():
    paths = list((ROOT / "python" / "blocks").rglob("*.py"))
    modules = {module for path in paths for module in imported_modules(path, ("blocks",))}
    assert any(module.startswith("turboeq") for module in modules)
    assert not [module for module in modules if "_kernels" in module]


@pytest.mark.parametrize("folder", ["include", "lib"])
def test_the_kernels_know_neither_python_nor_gnu_radio(folder):
    text = "".join(path.read_text() for path in (ROOT / folder).rglob("*.[ch]pp"))
    headers = re.findall(r'#include [<"]([^>"]+)', text)
    assert headers
    assert not [name for name in headers if re.match("gnuradio|pmt|pybind11|Python", name)]
