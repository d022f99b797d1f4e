# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a seeded sample of cosmic-ray's mutants against the quick tests that cover each."""

import argparse
import bisect
import collections
import difflib
import importlib
import itertools
import json
import os
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import coverage
import pytest
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("turbo", "estimation", "reception")
# They test the loop and its reports.
LOOP_TESTS = (
    *(f"tests/{name}" for name in PACKAGES),
    "tests/interference/test_loop.py",
    "tests/interference/test_report.py",
    "tests/extending/test_presets_and_passes.py",
    "tests/cli/test_report_order.py",
)
# Any other package has its own folder of tests.
TESTS_OF = dict.fromkeys(PACKAGES, LOOP_TESTS) | {
    "sync": ("tests/sync", "tests/modem", "tests/standards", "tests/hfdl/test_hfdl_reception.py")
}
REQUIRED_SHARE = 0.85
# In CPU seconds.
SLOWEST_TEST = 3.0
TIME_FOR_A_MUTANT = 5.0
PATIENCE = 20
MEMORY_LIMIT = 4 << 30
# Mutants that any run at all would kill, such as a << b for a + b, would flatter the tests.
TRIVIAL = re.compile(
    r"BinaryOperator_(Add|Sub|Mul|Div|FloorDiv|Mod|Pow)_(Bit|.Shift)"
    r"|BinaryOperator_Bit\w+_(?!Bit)|ComparisonOperator_(?!Is)\w+_Is"
)
# Imported once, and not again for each mutant.
PRELOADED = ("numpy", "scipy.signal", "scipy.special", "hypothesis", "matplotlib.figure")


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int


class Recorder:
    """A pytest plugin that notes each test's time, and tells coverage.py which test is running."""

    def __init__(self, tracer: coverage.Coverage) -> None:
        self._tracer = tracer
        self.seconds: dict[str, float] = {}

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        # Hypothesis takes seconds to start, and far longer to shrink a failure.
        items[:] = [item for item in items if not hasattr(item.obj, "is_hypothesis_test")]

    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        # A fixture may serve every test of its file.
        self._tracer.switch_context(item.nodeid.split("::")[0] + "::")

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Iterator[None]:
        self._tracer.switch_context(item.nodeid + " ")
        start = time.process_time()
        result = yield
        self.seconds[item.nodeid] = time.process_time() - start
        return result


class QuickTests:
    """The tests of some folders, and the lines that each runs."""

    def __init__(self, folders: list[str]) -> None:
        def record() -> int:
            tracer = coverage.Coverage(".coverage", source=["turboeq"])
            recorder = Recorder(tracer)
            with tracer.collect():
                status = run_pytest(folders, recorder)
            tracer.save()
            Path("seconds.json").write_text(json.dumps(recorder.seconds))
            return status

        if in_child(record, 3600):
            raise SystemExit(f"{Path('log').read_text()}\nmutate: the tests fail with no mutant")
        seconds = json.loads(Path("seconds.json").read_text())
        self.seconds = {test: taken for test, taken in seconds.items() if taken <= SLOWEST_TEST}
        # A name that pytest cannot find again would kill every mutant.
        if in_child(lambda: run_pytest(["--collect-only", *self.seconds]), 600):
            raise SystemExit(f"{Path('log').read_text()}\nmutate: the tests' names do not hold")
        self._data = coverage.CoverageData(".coverage")
        self._data.read()

    def covering(self, mutant: Mutant) -> list[str]:
        """The likeliest to fail come first. A line run on import counts for its whole file."""
        lines = self._data.contexts_by_lineno(str(mutant.path.resolve()))
        # A line within a statement may have no record of its own.
        nearest = max((line for line in lines if line <= mutant.line), default=0)
        contexts = set(lines.get(nearest, ()))
        if "" in contexts:
            contexts = set().union(*lines.values())
        starts = tuple(contexts - {""})

        def order(test: str) -> tuple[bool, bool, float]:
            file = test.split("::")[0]
            own = mutant.path.stem in file, mutant.path.parent.name in file
            return not own[0], not own[1], self.seconds[test]

        tests = sorted((test for test in self.seconds if f"{test} ".startswith(starts)), key=order)
        totals = itertools.accumulate(self.seconds[test] for test in tests)
        return tests[: bisect.bisect(list(totals), TIME_FOR_A_MUTANT)]


def run_pytest(tests: list[str], *extras: Any) -> int:
    options = [
        "-xq",
        "--tb=line",
        "-p",
        "pytest_timeout",
        "-p",
        "no:cacheprovider",
        "--basetemp=tmp",
    ]
    return pytest.main([*options, *tests], extras)


def in_child(work: Callable[[], int], seconds: float) -> int:
    """The status of `work` in a forked process with limits. One that is killed has failed."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    status = 1
    try:
        signal.signal(signal.SIGXCPU, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (round(seconds), round(seconds) + 1))
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
        log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        status = work()
        sys.stdout.flush()
    finally:
        os._exit(status)


def is_annotation(node: Any) -> bool:
    """Whether a node of parso's tree lies in a type annotation."""
    while node.parent is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and node.parent.type in ("tfpdef", "annassign")):
            return True
        node = node.parent
    return False


def mutants_of(path: Path, operators: dict[str, Any]) -> Iterator[Mutant]:
    nodes = list(ast_nodes(get_ast(path.read_text())))
    for name, operator in operators.items():
        places = ((node, start) for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, (node, (line, _)) in enumerate(places):
            if not is_annotation(node):
                yield Mutant(path, line, name, occurrence)


def survives(mutant: Mutant, operator: Any, tests: QuickTests) -> str | None:
    """The changed lines, if every test passes with them."""
    source = mutant.path.read_text()
    mutated = mutate_code(source, operator, mutant.occurrence)
    covering = tests.covering(mutant)
    write_source(mutant.path, mutated)
    try:
        if covering and in_child(lambda: run_pytest(covering), PATIENCE):
            return None
    finally:
        write_source(mutant.path, source)
    changes = difflib.ndiff(source.splitlines(), mutated.splitlines())
    lines = [f"    {line[0]} {line[1:].strip()}" for line in changes if line[0] in "+-"]
    return "\n".join([f"{mutant.path}:{mutant.line} survived {len(covering)} tests", *lines])


def write_source(path: Path, text: str) -> None:
    """Python would take its compiled copy for current, if the size and the second are the same."""
    path.write_text(text)
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)


def enter_copy(folder: Path) -> None:
    shutil.copytree(ROOT / "python" / "turboeq", folder / "turboeq")
    shutil.copytree(ROOT / "tests", folder / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    (folder / "docs").symlink_to(ROOT / "docs")
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = False
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    for name in PRELOADED:
        importlib.import_module(name)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/mutate", description=__doc__)
    option = parser.add_argument
    option("packages", nargs="*", default=PACKAGES, metavar="PACKAGE", help="or one module of it")
    option("--count", type=int, default=100, help="of mutants (default: 100)")
    option("--seed", type=int, default=1)
    option("--tests", nargs="+", metavar="PATH", help="default: the packages' own")
    args = parser.parse_args()
    if args.count < 1:
        parser.error("--count must be at least 1")
    for name in args.packages:
        if ".." in name or name.startswith("/") or not (ROOT / "python/turboeq" / name).exists():
            parser.error(f"python/turboeq has no {name}")
    if not args.tests:
        names = sorted({Path(name).parts[0] for name in args.packages})
        each = (TESTS_OF.get(name, [f"tests/{name}"]) for name in names)
        args.tests = list(dict.fromkeys(path for paths in each for path in paths))
    for path in args.tests:
        if not (ROOT / path).exists():
            parser.error(f"there is no {path}: name the tests with --tests")
    return args


def main() -> int:
    args = parse_arguments()
    classes = {name: plugins.get_operator(name) for name in sorted(plugins.operator_names())}
    operators = {
        name: kind()
        for name, kind in classes.items()
        if not (kind.arguments() or TRIVIAL.search(name))
    }
    with tempfile.TemporaryDirectory(prefix="turboeq-mutate-") as folder:
        enter_copy(Path(folder))
        parts = [Path("turboeq", name) for name in args.packages]
        paths = sorted({path for part in parts for path in (part, *part.rglob("*"))})
        mutants = [
            each for path in paths if path.suffix == ".py" for each in mutants_of(path, operators)
        ]
        sample = sorted(random.Random(args.seed).sample(mutants, min(args.count, len(mutants))))
        tests = QuickTests(args.tests)
        print(
            f"{len(sample)} of {len(mutants)} mutants, seed {args.seed}, {len(tests.seconds)} tests"
        )
        drawn = collections.Counter(mutant.path.parts[1] for mutant in sample)
        killed = drawn.copy()
        for mutant in sample:
            if account := survives(mutant, operators[mutant.operator], tests):
                killed[mutant.path.parts[1]] -= 1
                print(account)
    each = ", ".join(f"{name} {killed[name]} of {count}" for name, count in drawn.items())
    print(f"Killed {killed.total()} of {len(sample)}: {each}")
    return int(killed.total() < REQUIRED_SHARE * len(sample))


if __name__ == "__main__":
    sys.exit(main())
