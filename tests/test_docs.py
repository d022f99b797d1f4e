# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's first pages run as printed, and its links lead somewhere."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import turboeq
from own_code import own_registry

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OTHER_PAGES = [ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*/*.md"))]
REFERENCE = runpy.run_path(str(ROOT / "tools" / "make_api_reference.py"))


def snippets(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert found
    return "\n".join(found)


@pytest.mark.parametrize(
    ("page", "printed"), [("getting-started.md", "lost"), ("commands.md", "uw")]
)
def test_the_commands_run(page, printed, tmp_path):
    for name in ("LICENSE", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    script = 'turboeq() { "$PYTHON" -m turboeq "$@"; }\n' + snippets(page, "sh")
    finished = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert printed in finished.stdout


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("page", ["library.md", "extending.md", "band.md"])
def test_the_programs_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    with own_registry():
        exec(snippets(page, "python"), {})


def test_the_api_reference_is_current():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in turboeq.__all__ if f"### {name}\n" not in text] == []
    assert text == REFERENCE["page"](), "run tools/make_api_reference.py"


def test_every_public_argument_is_described():
    def lazy(first, second, third):
        """Adds `first` to the second.

        Args:
            third: Is ignored.
        """

    assert list(REFERENCE["read"]("lazy", lazy).omissions()) == ["lazy does not describe second"]
    assert REFERENCE["omissions"]() == []


def test_the_manifest_has_this_version():
    assert f"\nversion: {turboeq.__version__}\n" in (ROOT / "MANIFEST.yml").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    names = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    return {f"{name}-{n}" if n else name for name in names for n in range(names.count(name))}


@pytest.mark.parametrize("page", PAGES + OTHER_PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
