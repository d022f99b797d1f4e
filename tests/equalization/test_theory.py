# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/theory.md and the kernels point at each other, and what they name exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "theory.md").read_text()
FUNCTIONS = sorted(set(re.findall(r"\[`([\w:.]+)`\]\(\.\./([^)]+)\)", PAGE)))
KERNELS = "".join(
    path.read_text()
    for folder in ("lib/equalization", "lib/modulation", "include")
    for path in (ROOT / folder).rglob("*.[ch]pp")
)


@pytest.mark.parametrize(("name", "path"), FUNCTIONS)
def test_each_function_is_defined_where_the_page_says(name, path):
    source = (ROOT / path).read_text()
    *owners, function = re.split(r"::|\.", name)
    for owner in owners:
        assert re.search(rf"^(class|struct) {owner}\b", source, re.MULTILINE)
    assert re.search(rf"^ *(?!return|//)\w[\w:<>,*& ]* {function}\(", source, re.MULTILINE)


def test_each_section_names_its_code():
    sections = re.split(r"^## ", PAGE, flags=re.MULTILINE)[1:]
    without = [text.splitlines()[0] for text in sections if "](../" not in text]
    assert without == ["Misprints in the paper"]


def test_the_kernels_cite_sections_and_equations_of_the_page():
    headings = {title.lower().replace(" ", "-") for title in re.findall(r"\n## (.*)", PAGE)}
    anchors = set(re.findall(r"docs/theory\.md#([\w-]+)", KERNELS))
    assert anchors and anchors <= headings
    equations = set(re.findall(r"//.*?[ ](\(B?\d+\))", KERNELS))
    assert equations and [number for number in equations if number not in PAGE] == []
