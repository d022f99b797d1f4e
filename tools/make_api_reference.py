# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes docs/api.md from the docstrings of the public names, and lists what they leave out.

An argument or field counts as described if it has an entry under ``Args:`` or ``Attributes:``, a
docstring of its own, or a sentence that names it in `backquotes`.
"""

import ast
import dataclasses
import inspect
import itertools
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gnuradio import turboeq as blocks

import turboeq
from turboeq.analysis.operations import Operations
from turboeq.analysis.rates import Rates
from turboeq.analysis.transfer import ExitChart
from turboeq.simulation.points import Point, Threshold

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
OPENING = """# API reference

Made from the docstrings by `tools/make_api_reference.py`. [The library](library.md) has the
conventions and examples, and [extending](extending.md) shows the base classes at work.
"""
# The title of each part of the page, and the packages whose names it holds.
PARTS = {
    "Sending and receiving": ("transmission", "reception", "sync", "interference", "waveforms"),
    "A whole band": ("band",),
    "Equalizing and mapping": ("equalization", "turbo", "modulation"),
    "Coding": ("coding",),
    "Channels": ("channel",),
    "Simulation and analysis": ("simulation", "analysis"),
    "Waveforms of your own": ("waveforms.description", "waveforms.registry", "turbo.code"),
    "Errors": ("support",),
    "Blocks, in gnuradio.turboeq": ("gnuradio",),
}
# Users get these as results, and have no need to import them.
RESULTS = (Point, Threshold, ExitChart, Rates, Operations)
# Their other members serve the simulator and the turbo loop.
ONLY_MEMBERS = {
    "IdealLink": (),
    "WaveformLink": (),
    "TurboSettings": ("preset", "changed"),
    "Point": ("frame_errors", "bit_errors", "bler", "ber", "bler_interval", "ber_interval"),
}
# A block's other methods serve GNU Radio's scheduler, as `finish` does in all but the receivers.
_BLOCK_METHOD = re.compile(r"set_\w+|counts|finish")
_SECTION = re.compile(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^    (\w+(?:, \w+)*): (.*(?:\n        .*)*)", re.MULTILINE)


@dataclass
class Entry:
    """One function, class, method or property."""

    name: str
    signature: str
    prose: str
    arguments: list[str]
    rows: dict[tuple[str, ...], str]
    members: list["Entry"] = field(default_factory=list)

    def omissions(self) -> Iterator[str]:
        if not self.prose:
            yield f"{self.name} has no docstring"
        described = {*itertools.chain(*self.rows), *re.findall(r"(?<!`)`(\w+)`", self.prose)}
        if missing := [name for name in self.arguments if name not in described]:
            yield f"{self.name} does not describe {', '.join(missing)}"
        for member in self.members:
            yield from member.omissions()


def read(name: str, value: Any) -> Entry:
    is_class = inspect.isclass(value)
    text = inspect.cleandoc(value.__doc__ or "") if is_class else inspect.getdoc(value) or ""
    if text.startswith(f"{name}("):
        text = ""  # A dataclass makes that one up.
    rows = {
        tuple(names.split(", ")): meaning
        for section in _SECTION.findall(text)
        for names, meaning in _ENTRY.findall(section)
    }
    signature = _signature(value)
    arguments = [] if signature is None else list(signature.parameters)
    entry = Entry(name, str(signature or ""), _SECTION.sub("", text).strip(), arguments, rows)
    if is_class:
        entry.rows |= _attribute_docstrings(value)
        entry.members = [read(f"{name}.{key}", member) for key, member in _members(value)]
    return entry


def _signature(value: Any) -> inspect.Signature | None:
    """Without the types, whose spelling changes with the versions of Python and numpy."""
    if isinstance(value, property) or not callable(value):
        return None
    if inspect.isclass(value) and not dataclasses.is_dataclass(value):
        owners = [base for base in _own_bases(value) if "__init__" in vars(base)]
        if not owners or not owners[0].__init__.__module__.startswith(("turboeq", "gnuradio")):
            return None
    parameters = inspect.signature(value).parameters.values()
    return inspect.Signature(
        [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    )


def _own_bases(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if "turboeq" in base.__module__.split(".")]


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    names = dict.fromkeys(name for base in _own_bases(kind) for name in vars(base))
    if kind.__module__.startswith("gnuradio"):
        names = dict.fromkeys(filter(_BLOCK_METHOD.fullmatch, names))
        if not issubclass(kind, blocks.receiver.__base__):
            names.pop("finish", None)
    for name in ONLY_MEMBERS.get(kind.__name__, names):
        member = getattr(kind, name)
        is_field = name in getattr(kind, "__dataclass_fields__", ())
        if (
            name[0] != "_"
            and not is_field
            and (callable(member) or inspect.isdatadescriptor(member))
        ):
            yield name, member


def _attribute_docstrings(kind: type) -> dict[tuple[str, ...], str]:
    rows = {}
    for base in reversed(_own_bases(kind)):
        body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body  # type: ignore[attr-defined]
        for statement, after in itertools.pairwise(body):
            match statement, after:
                case (
                    ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]),
                    ast.Expr(ast.Constant(str(meaning))),
                ) if name[0] != "_":
                    rows[(name,)] = meaning
    return rows


def entries() -> dict[str, list[Entry]]:
    """Those of each part of the page."""
    titles = {package: title for title, packages in PARTS.items() for package in packages}
    parts: dict[str, list[Entry]] = {title: [] for title in PARTS}
    public = [getattr(each, name) for each in (turboeq, blocks) for name in each.__all__]
    for value in dict.fromkeys([*public, *RESULTS]):
        module = value.__module__.removeprefix("turboeq.")
        title = titles.get(module) or titles[module.partition(".")[0]]
        parts[title].append(read(value.__name__, value))
    return {
        title: sorted(part, key=lambda each: each.name.lower()) for title, part in parts.items()
    }


def omissions() -> list[str]:
    return [text for part in entries().values() for entry in part for text in entry.omissions()]


def page() -> str:
    parts, index, sections = entries(), ["| Part | Names |", "|---|---|"], []
    anchors: Counter[str] = Counter()
    for title, part in parts.items():
        links = ", ".join(f"[`{each.name}`](#{_anchor(each.name, anchors)})" for each in part)
        index.append(f"| {title} | {links} |")
        sections += [f"## {title}", *(text for entry in part for text in _paragraphs(entry))]
    return "\n\n".join([OPENING.strip(), "\n".join(index), *sections]) + "\n"


def _anchor(name: str, used: Counter[str]) -> str:
    """The block `receiver` and the class `Receiver` would have the same, so GitHub numbers it."""
    used[name.lower()] += 1
    return name.lower() + (f"-{earlier}" if (earlier := used[name.lower()] - 1) else "")


def _paragraphs(entry: Entry) -> Iterator[str]:
    if "." in entry.name:
        yield f"**`{entry.name}{entry.signature}`**: {_markdown(entry.prose)}"
    else:
        yield f"### {entry.name}"
        if entry.signature:
            call = entry.name + entry.signature
            lines = textwrap.wrap(call, 96, subsequent_indent="    ", break_on_hyphens=False)
            yield "\n".join(["```text", *lines, "```"])
        yield _markdown(entry.prose)
    if entry.rows:
        yield "\n".join(
            f"- {', '.join(f'`{name}`' for name in names)}: {_markdown(' '.join(text.split()))}"
            for names, text in entry.rows.items()
        )
    for member in entry.members:
        yield from _paragraphs(member)


def _markdown(text: str) -> str:
    text = re.sub(r"^Returns:\n +", "Returns: ", text, flags=re.MULTILINE)
    return re.sub(r"\n{3,}", "\n\n", text).replace("``", "`")


if __name__ == "__main__":
    PAGE.write_text(page())
    sys.exit("\n".join(omissions()) or None)
