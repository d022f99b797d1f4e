# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release offered keeps working: names, arguments, flags and stored recordings.

To promise more, run this file with Python: it adds the new lines to the list, and removes none.
The blocks' ids, ports and PDU keys are pinned in tests/blocks.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import turboeq
from turboeq.cli.main import COMMANDS, build_parser, main
from turboeq.waveforms import WAVEFORMS

FIXTURES = Path(__file__).parent / "fixtures"
PROMISED = FIXTURES / "public-surface.txt"
RECORDINGS = sorted(FIXTURES.glob("uw-v*/*.wav")) + sorted(FIXTURES.glob("uw-v*/*.sigmf-meta"))
# Their other members serve the simulator and the turbo loop, and are no promise.
ONLY_MEMBERS = {"IdealLink": [], "WaveformLink": [], "TurboSettings": ["changed", "preset"]}


def arguments(name, function):
    """A line for each argument, and one that changes if a call needs more of them than before."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name}({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, parameter in enumerate(named):
        if parameter.default is not parameter.empty:
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
            yield f"{name} takes {position}{parameter.name}"


def library_surface():
    for name in turboeq.__all__:
        value = getattr(turboeq, name)
        if value is turboeq.InputError:
            yield f"{name} is a {value.__base__.__name__}"
            continue
        yield from arguments(name, value)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{f.name}" for f in dataclasses.fields(value) if f.name[0] != "_")
        for member, item in inspect.getmembers(value) if inspect.isclass(value) else ():
            if member[0] != "_" and member in ONLY_MEMBERS.get(name, [member]):
                label = f"{name}.{member}"
                yield from arguments(label, item) if callable(item) else [label]


def command_surface():
    for command in COMMANDS:
        subcommands = build_parser(command)._subparsers._group_actions[0]
        for action in subcommands.choices[command]._actions:
            required = " (required)" if action.required else ""
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"turboeq {command} {flag}{required}"
    for name, waveform in WAVEFORMS.items():
        yield from (f"mode {name} {mode}" for mode in waveform.modes)


def surface():
    return {*library_surface(), *command_surface()}


def test_the_public_surface_is_the_promised_one():
    promised, offered = set(PROMISED.read_text().splitlines()), surface()
    now_optional = {f"{line} (required)" for line in offered}
    assert not promised - offered - now_optional, "a promise is broken"
    assert not offered - promised, "if these are meant to be public, run this file with Python"


def test_what_the_manual_imports_from_the_channel_package_stays_there():
    assert {"ChannelEmulator", "Multipath", "watterson"} <= set(turboeq.channel.__all__)
    assert turboeq.channel.Multipath("ccir-poor", seed=1).symbol_taps(20).ndim == 2


def test_every_native_mode_has_a_stored_recording():
    assert {path.name.split("-")[0] for path in RECORDINGS} == set(WAVEFORMS["uw"].modes)


@pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: path.name)
def test_stored_recordings_open_whole(recording, tmp_path, capsys):
    """Each is named for its mode and the octets that it holds of the text beside it."""
    mode, octets = recording.stem.split("-")[:2]
    assert main(["rx", str(recording), "-o", str(tmp_path / "out"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bursts"][0]["mode"] == mode
    text = (recording.parent / "message.txt").read_bytes()
    assert (tmp_path / "out").read_bytes() == text[: int(octets)]


if __name__ == "__main__":
    lines = surface() | set(PROMISED.read_text().splitlines())
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(lines)))
