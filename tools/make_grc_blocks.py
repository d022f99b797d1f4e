# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the block files in grc/ that share text, from grc/templates.

GNU Radio Companion reads each block file by itself as plain YAML, which has no way to include
another. In a template, a line ``{{ NAME }}`` stands for that part of shared.txt, indented like it.
"""

import re
import textwrap
from pathlib import Path

GRC = Path(__file__).resolve().parents[1] / "grc"
TEMPLATES = GRC / "templates"
_INCLUDE = re.compile(r"^( *)\{\{ (.+) \}\}$", re.MULTILINE)


def shared_parts() -> dict[str, str]:
    _, *pieces = re.split(r"^== (.+)\n", (TEMPLATES / "shared.txt").read_text(), flags=re.MULTILINE)
    return {name: text.rstrip() for name, text in zip(pieces[::2], pieces[1::2], strict=True)}


def expand(text: str, parts: dict[str, str]) -> str:
    return _INCLUDE.sub(lambda line: textwrap.indent(expand(parts[line[2]], parts), line[1]), text)


def block_files() -> dict[Path, str]:
    """What each generated file should hold."""
    parts, files = shared_parts(), {}
    for template in sorted(TEMPLATES.glob("*.in")):
        licence, body = expand(template.read_text(), parts).split("\n", 1)
        notice = f"# Made by tools/{Path(__file__).name} from templates/{template.name}."
        files[GRC / template.stem] = "\n".join([licence, notice, body])
    return files


if __name__ == "__main__":
    for path, text in block_files().items():
        path.write_text(text)
