# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that GNU Radio, the blocks and GNU Radio Companion find each other."""

import os
import shlex
from collections.abc import Iterator
from pathlib import Path

from .findings import Finding
from .library_checks import REINSTALL, is_numpy_mismatch, numpy_mismatch
from .places import PACKAGE, block_folder, holds_block_files, python_of_gnuradio
from .probes import Python

_VERSION = "from gnuradio import gr, blocks; print(gr.version())"
_BLOCK_PATH = """
import os
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(os.pathsep.join(map(str, Config(gr.version(), prefs=gr.prefs()).block_paths)))
"""
_GTK = "import gi; gi.require_version('Gtk', '3.0')"
_USE_OUR_LAUNCHER = "start GRC with: turboeq grc"


def check_gnuradio(python: Python, *, library_works: bool) -> Iterator[Finding]:
    path = python_of_gnuradio()
    grc_python = Python(path, dict(os.environ)) if path else None
    runtime = _check_runtime(python, grc_python)
    yield runtime
    if runtime.verdict != "ok":
        return
    if library_works:
        yield _check_blocks(python)
    if grc_python:
        yield _check_grc_python(grc_python)
        yield _check_block_path(Python(python.path, grc_python.environment))
        if not (answer := python.ask(_GTK)).ok:
            yield Finding("note", "GRC's window", answer.text, "sudo apt install gir1.2-gtk-3.0")


def _check_runtime(python: Python, grc_python: Python | None) -> Finding:
    subject, answer = "GNU Radio", python.ask(_VERSION)
    if answer.ok and answer.text.lstrip("v").startswith("3.10"):
        return Finding("ok", subject, answer.text)
    if answer.ok:
        return Finding("FAULT", subject, f"version {answer.text}", "install GNU Radio 3.10")
    if is_numpy_mismatch(answer):
        return numpy_mismatch(python, subject)
    place = python.place("gnuradio")
    if place.ok and not Path(place.text, "gr").is_dir():
        stray = Path(place.text, "__init__.py")
        return Finding("FAULT", subject, f"hidden by {stray}", f"rm {shlex.quote(str(stray))}")
    if place.ok:
        return Finding("FAULT", subject, answer.text, "install GNU Radio again")
    if grc_python and grc_python.ask(_VERSION).ok:
        return Finding(
            "note",
            subject,
            f"only {grc_python.path} can see it; the library and the commands work without it",
            "for the blocks, install gr-turboeq into an environment made with: "
            f"{shlex.quote(grc_python.path)} -m venv --system-site-packages",
        )
    return Finding(
        "note",
        subject,
        "not installed; the library and the commands work without it",
        "for the blocks: sudo apt install gnuradio",
    )


def _check_blocks(python: Python) -> Finding:
    answer = python.ask("import gnuradio.turboeq")
    if not answer.ok:
        return Finding("FAULT", "blocks", answer.text, REINSTALL)
    found = Path(python.place("gnuradio.turboeq").text)
    ours = (PACKAGE.parent / "gnuradio/turboeq").resolve(), PACKAGE.resolve().with_name("blocks")
    if found not in ours:
        text = f"those in {found} belong to another installation"
        return Finding("FAULT", "blocks", text, "uninstall one of the two")
    return Finding("ok", "blocks", str(found))


def _check_grc_python(grc_python: Python) -> Finding:
    subject, place = "GRC's Python", grc_python.place("turboeq")
    if place.ok and Path(place.text) == PACKAGE.resolve():
        return Finding("ok", subject, f"{grc_python.path} finds turboeq")
    sees = f"finds another turboeq, in {place.text}" if place.ok else "does not find turboeq"
    return Finding("note", subject, f"{grc_python.path} {sees}", _USE_OUR_LAUNCHER)


def _check_block_path(python: Python) -> Finding:
    subject, ours = "GRC's blocks", block_folder()
    if ours is None:
        return Finding("FAULT", subject, "the block descriptions are missing", REINSTALL)
    answer = python.ask(_BLOCK_PATH)
    if not answer.ok:
        return Finding("FAULT", subject, answer.text, "install GNU Radio Companion again")
    folders = {Path(folder).resolve() for folder in answer.text.split(os.pathsep) if folder}
    others = sorted(filter(holds_block_files, folders - {ours.resolve()}))
    if others:
        text = f"GRC also loads those of another installation, in {others[0]}"
        return Finding("FAULT", subject, text, "uninstall one of the two")
    if ours.resolve() not in folders:
        cure = f"{_USE_OUR_LAUNCHER}, or: export GRC_BLOCKS_PATH={shlex.quote(str(ours))}"
        return Finding("note", subject, f"{ours} is off GRC's path", cure)
    return Finding("ok", subject, str(ours))
