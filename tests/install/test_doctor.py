# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault is staged with stand-in packages in a folder that hides the real ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import turboeq
from turboeq.cli.main import main
from turboeq.installation import gnuradio_checks, places
from turboeq.installation.probes import Python

PACKAGE = Path(turboeq.__file__).resolve().parent
# How Debian's GNU Radio 3.10.5 fails under numpy 2.
NUMPY_MISMATCH = """import sys
print("AttributeError: _ARRAY_API not found", file=sys.stderr)
raise ImportError("initialization failed")"""


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.delenv("GRC_BLOCKS_PATH", raising=False)

    def write(name, text=""):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return write


def launch(*words):
    command = [sys.executable, "-P", "-m", "turboeq_launcher", *words]
    return subprocess.run(command, capture_output=True, text=True)


def findings():
    python = Python(sys.executable, places.own_environment())
    found = gnuradio_checks.check_gnuradio(python, library_works=False)
    return {finding.subject: finding for finding in found}


def test_a_sound_installation_has_no_faults(shadow, capsys):
    assert main(["doctor"]) == 0
    assert "passes a loopback" in capsys.readouterr().out


def test_without_numpy_commands_point_to_the_doctor_who_names_it(shadow):
    shadow("numpy.py", "raise ModuleNotFoundError(\"No module named 'numpy'\")")
    command, doctor = launch("tx", "-", "-o", "-"), launch("doctor")
    assert command.returncode == 2
    assert command.stderr.count("\n") == 1 and "turboeq doctor" in command.stderr
    assert doctor.returncode == 1 and not doctor.stderr
    assert "FAULT numpy" in doctor.stdout and "install python3-numpy" in doctor.stdout


def test_kernels_for_another_python_and_a_crashing_package_are_named(shadow, tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "turboeq", ignore=shutil.ignore_patterns("*.so"))
    shadow("turboeq/_kernels.cpython-39-x86_64-linux-gnu.so")
    shadow("scipy.py", "import os; os.kill(os.getpid(), 9)")
    shadow("gnuradio/__init__.py")
    doctor = launch("doctor")
    assert doctor.returncode == 1
    assert "wrong Python" in doctor.stdout and "cpython-39" in doctor.stdout
    assert "crashed: Killed" in doctor.stdout
    assert f"rm {tmp_path}/gnuradio/__init__.py" in doctor.stdout
    assert doctor.stdout.endswith("3 faults.\n")


def test_a_numpy_mismatch_is_named_with_its_cure(shadow):
    shadow("gnuradio/__init__.py")
    shadow("gnuradio/gr/__init__.py", NUMPY_MISMATCH)
    finding = findings()["GNU Radio"]
    assert finding.verdict == "FAULT" and "numpy mismatch" in finding.text
    assert finding.cure.endswith("-m pip uninstall numpy")


@pytest.mark.parametrize("installed", [True, False])
def test_a_python_that_cannot_see_gnu_radio_is_no_fault(shadow, tmp_path, monkeypatch, installed):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "bare/bin/python"))
    if not installed:
        monkeypatch.setenv("PATH", str(tmp_path))
    finding = findings()["GNU Radio"]
    assert finding.verdict == "note"
    assert ("--system-site-packages" if installed else "apt install gnuradio") in finding.cure


def test_blocks_off_the_path_of_grc_are_named_and_the_cure_works(shadow, monkeypatch):
    cure = findings()["GRC's blocks"].cure
    assert "turboeq grc" in cure
    monkeypatch.setenv("GRC_BLOCKS_PATH", cure.partition("GRC_BLOCKS_PATH=")[2].strip("'"))
    assert findings()["GRC's blocks"].verdict == "ok"


def test_blocks_of_another_installation_are_a_fault(shadow, monkeypatch):
    monkeypatch.setenv("GRC_BLOCKS_PATH", os.fspath(shadow("old/turboeq_x.block.yml").parent))
    assert "another installation" in findings()["GRC's blocks"].text


def test_grc_says_when_it_is_not_installed(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["grc"]) == 2
    assert "apt install gnuradio" in capsys.readouterr().err
