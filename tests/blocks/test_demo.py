# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's flowgraph and its report. The set-up that tools/demo runs first is not repeated."""

import re
import subprocess
import sys

import pytest

from flowgraphs import TIMEOUT
from stand_ins import ROOT


@pytest.fixture
def demo(monkeypatch, tmp_path, capsys):
    monkeypatch.syspath_prepend(ROOT / "tools")
    monkeypatch.chdir(tmp_path)
    import demo_link

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["demo", "--output", "out", *words])
        return demo_link.main(), capsys.readouterr()

    return run


@pytest.mark.timeout(TIMEOUT, method="thread")
def test_the_default_file_comes_back_and_the_passes_matter(demo, tmp_path):
    status, printed = demo()
    assert status == 0
    assert (tmp_path / "out/received/LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()
    failed = [int(count) for count in re.findall(r"(\d+) of \d+ *$", printed.out, re.M)]
    assert failed[-1] < failed[0]
    assert (tmp_path / "out/passes.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.timeout(TIMEOUT, method="thread")
def test_an_empty_file_with_an_odd_name_comes_back(demo, tmp_path):
    (tmp_path / "[red] é $x").touch()
    status, printed = demo("[red] é $x")
    assert status == 0 and "[red] é $x" in printed.out
    assert (tmp_path / "out/received/[red] é $x").read_bytes() == b""


@pytest.mark.parametrize(("name", "cause"), [(".", "directory"), ("/dev/zero", "limit")])
def test_an_unusable_file_gets_one_line(demo, name, cause):
    status, printed = demo(name)
    assert status == 2 and cause in printed.err and printed.err.count("\n") == 1


def test_a_missing_file_is_refused_before_the_set_up(tmp_path):
    command = [ROOT / "tools/demo", "missing"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=20)
    assert (result.returncode, result.stderr) == (2, "demo: there is no file missing\n")
