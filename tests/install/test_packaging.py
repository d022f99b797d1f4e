# SPDX-License-Identifier: GPL-3.0-or-later
"""What needs no new compilation. tools/check-install builds and installs in every way."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import turboeq
from turboeq.installation.library_checks import DEPENDENCIES

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = CHECKOUT / "build/dev"


def run(*words, **environment):
    done = subprocess.run(words, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_an_installation_works_where_it_lies_and_uninstall_removes_it(tmp_path):
    stage = {"DESTDIR": str(tmp_path / "a stage")}
    prefix = tmp_path / "a stage/opt/radio"
    neighbour = prefix / "share/gnuradio/grc/blocks/other.block.yml"
    neighbour.parent.mkdir(parents=True)
    neighbour.write_text("id: other\nfile_format: 1\n")

    run("cmake", "--install", BUILD, "--prefix", "/opt/radio", **stage)
    [package] = prefix.glob("lib/python3.*/site-packages/turboeq")
    assert not list(prefix.rglob("gnuradio/__init__.py")), "it would hide GNU Radio"
    assert len(list(prefix.rglob("*.block.yml"))) == len(list(CHECKOUT.glob("grc/*.block.yml"))) + 1
    assert len(list(prefix.rglob("*.grc"))) == len(list(CHECKOUT.glob("examples/**/*.grc")))
    loopbacks = sys.executable, Path(__file__).with_name("loopbacks.py"), prefix / "bin/turboeq"
    run(*loopbacks, "library", "flowgraph", "grc", PYTHONPATH=str(package.parent))
    assert list(prefix.rglob("*.pyc")) or sys.dont_write_bytecode

    run("cmake", "-P", BUILD / "uninstall.cmake", **stage)
    assert [path for path in prefix.rglob("*") if path.is_file()] == [neighbour]
    assert not list(prefix.rglob("*turboeq*"))


@pytest.mark.parametrize(
    ("prefix", "wanted", "folder"),
    [
        ("/usr", "", "lib/python3/dist-packages"),
        ("/usr/local", "", "lib/python{}/dist-packages"),
        ("/home/op/.local", "", "lib/python{}/site-packages"),
        ("/opt/radio", "/opt/python", "../python"),
    ],
)
def test_packages_go_where_debians_python_looks(prefix, wanted, folder):
    printed = run("/usr/bin/python3", CHECKOUT / "cmake/python_dir.py", prefix, wanted)
    assert printed.strip() == folder.format("{}.{}".format(*sys.version_info))


def test_pip_cmake_and_the_doctor_agree_on_the_dependencies():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    for_pip = {each.name for each in map(Requirement, project["dependencies"]) if not each.marker}
    cmake = (CHECKOUT / "cmake/ChoosePython.cmake").read_text()
    for_cmake = re.search(r"set\(python_dependencies (.*)\)", cmake)[1].split()
    assert for_pip == set(for_cmake) == set(DEPENDENCIES)


def test_the_package_imports_nothing_that_is_not_declared():
    sources = (path.read_text() for path in (CHECKOUT / "python/turboeq").rglob("*.py"))
    pattern = re.compile(r"^ *(?:import (\w+)[\w.]*(?: as \w+)?$|from (\w+)[\w.]* import )", re.M)
    imported = {a or b for source in sources for a, b in pattern.findall(source)}
    # These two stand in code that the doctor hands to another interpreter.
    probed = {"gnuradio", "turboeq"}
    assert imported - sys.stdlib_module_names - probed == {*DEPENDENCIES, "distributed"}


def test_importing_the_library_loads_nothing_slow_and_no_gnu_radio():
    loaded = run(sys.executable, "-c", "import sys, turboeq; print(*sys.modules)").split()
    unwanted = {"gnuradio", "matplotlib", "dask", "distributed", "scipy.signal", "scipy.stats"}
    assert "turboeq._kernels" in loaded and not unwanted & set(loaded)


def test_the_citation_names_this_version():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == turboeq.__version__
