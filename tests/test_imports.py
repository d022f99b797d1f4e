# SPDX-License-Identifier: GPL-3.0-or-later
"""No circle of imports, and no reach into another object's private members."""

import ast
import graphlib
from pathlib import Path

import pytest

PYTHON = Path(__file__).resolve().parents[1] / "python"
# GNU Radio, os, argparse and namedtuple offer these under no other name.
FOREIGN = {
    "_post",
    "_exit",
    "_option_string_actions",
    "_ArgumentGroup",
    "_negative_number_matcher",
    "_replace",
    "_asdict",
    "_fields",
}


def modules():
    """Each by its name, with its package and its syntax tree."""
    for path in sorted(PYTHON.glob("*/**/*.py")):
        parts = path.relative_to(PYTHON).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        yield name, parts[:-1], ast.parse(path.read_text())


MODULES = {name: (package, tree) for name, package, tree in modules()}


def imports(name):
    """Those within functions too, which is where a circle would hide."""
    package, tree = MODULES[name]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join([*base, *filter(None, [node.module])])
            for alias in node.names:
                if alias.name not in ("__version__", "_kernels"):
                    yield inner if (inner := f"{module}.{alias.name}") in MODULES else module


def test_no_module_is_in_a_circle():
    graph = {name: set(imports(name)) & set(MODULES) for name in MODULES}
    assert "turboeq.simulation.plots" in graph["turboeq.simulation.results"]
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" <- ".join(error.args[1]))


def test_the_blocks_import_nothing_from_the_commands():
    used = {other for name in MODULES if name.startswith("blocks") for other in imports(name)}
    assert "turboeq.streaming.backlog" in used
    assert not [name for name in used if name.startswith("turboeq.cli")]


def private_reaches(tree):
    """A module may use the private members that it defines, on any object."""
    nodes = list(ast.walk(tree))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {
        node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")
    }
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    imported = [
        alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
    ]
    used = {node.attr for node in attributes} | set(imported) - {"_kernels"}
    return {name for name in used - own - FOREIGN if name[0] == "_" and not name.endswith("__")}


def test_no_module_reaches_into_anothers_private_members():
    assert private_reaches(ast.parse("receiver._observer = self._own")) == {"_observer"}
    reaches = {name: private_reaches(tree) for name, (_, tree) in MODULES.items()}
    assert not {name: found for name, found in reaches.items() if found}
