# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' descriptions for GNU Radio Companion, against the blocks and the library."""

import ast
import dataclasses
import inspect
import re
import runpy
import subprocess
from collections import Counter

import pytest
import yaml
from gnuradio import turboeq
from gnuradio.turboeq.base import Block

import turboeq as library
from own_code import EXAMPLES, own_registry
from stand_ins import ROOT, compile_flowgraphs, load_flowgraph
from turboeq.channel import PROFILES
from turboeq.coding import CODE_NAMES
from turboeq.coding.ldpc import ALGORITHMS
from turboeq.equalization import EQUALIZERS
from turboeq.modulation.constellations import MODULATIONS
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import RECEIVER_DEFAULTS
from turboeq.waveforms import WAVEFORMS

BLOCKS = {
    path.name.removeprefix("turboeq_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
NAMES = {
    "profile": PROFILES,
    "equalizer": EQUALIZERS,
    "constellation": MODULATIONS,
    "code": CODE_NAMES,
    "ldpc_algorithm": ALGORITHMS,
    "modulation": MODULATIONS,
    **{f"mode_{name}": WAVEFORMS[name].modes for name in WAVEFORMS.keys() - {"custom", "wbhf"}},
}
DEFAULTS = {
    "max_offset": DEFAULT_MAX_OFFSET,
    "equalizer": RECEIVER_DEFAULTS.equalizer,
    "turbo_iterations": RECEIVER_DEFAULTS.turbo_iterations,
    **{f"mode_{name}": kind.default_mode for name, kind in WAVEFORMS.items()},
}


def parameters(block):
    return {each["id"]: each for each in BLOCKS[block]["parameters"]}


def message_ports(block, side):
    return [port["id"] for port in BLOCKS[block].get(side, []) if port["domain"] == "message"]


def write_flowgraph(path, blocks, connections):
    """`blocks` are (name, id, parameters)."""
    state = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    options = {"id": path.stem, "generate_options": "no_gui", "run_options": "run"}
    document = {
        "options": {"parameters": options, "states": state},
        "blocks": [
            {"name": name, "id": kind, "parameters": given, "states": state}
            for name, kind, given in [("samp_rate", "variable", {"value": "32000"}), *blocks]
        ],
        "connections": [text.split() for text in connections],
        "metadata": {"file_format": 1},
    }
    path.write_text(yaml.safe_dump(document))
    return path


def test_every_block_is_described_in_one_category():
    classes = {name for name in turboeq.__all__ if name not in library.__all__}
    assert set(BLOCKS) == classes | {"link_settings"}
    assert {block["category"] for block in BLOCKS.values()} == {"[Turbo Equalizer]"}


def test_the_block_files_are_what_their_templates_give():
    for path, text in runpy.run_path(str(ROOT / "tools/make_grc_blocks.py"))[
        "block_files"
    ]().items():
        assert path.read_text() == text, "edit grc/templates, and run tools/make_grc_blocks.py"


def test_no_parameter_is_stated_twice():
    templates = list((ROOT / "grc/templates").iterdir())
    made = {path.stem for path in templates}
    sources = templates + [path for path in (ROOT / "grc").glob("*.yml") if path.name not in made]
    text = "".join(path.read_text() for path in sources)
    stated = Counter(re.findall(r"- +id: (.*)\n +label: (.*)", text))
    assert stated["max_offset", "Largest Offset (Hz)"] == 1
    # The link of a transmitter and that of a receiver offer other choices.
    assert [name for (name, _), count in stated.items() if count > 1] == ["link"]


def test_the_module_has_what_its_page_and_its_help_name():
    texts = [(ROOT / "docs/blocks.md").read_text(), *(b["documentation"] for b in BLOCKS.values())]
    named = set(re.findall(r"(?<![\w/.-])turboeq\.(\w+)", "".join(texts)))
    assert {"TurboSettings", "InputError"} <= named <= set(turboeq.__all__)


def test_the_help_names_every_key_of_a_report():
    words = set(re.findall(r"\w+", BLOCKS["receiver"]["documentation"].partition("reports:")[2]))
    assert {field.name for field in dataclasses.fields(library.BurstReport)} <= words


def test_gr_modtool_knows_the_module():
    words = ["gr_modtool", "info", "--python-readable"]
    assert (
        ast.literal_eval(subprocess.check_output(words, cwd=ROOT, text=True))["modname"]
        == "turboeq"
    )


def test_drop_downs_and_defaults_are_the_librarys():
    assert parameters("link_settings")["waveform"]["options"] == list(WAVEFORMS)
    seen = set()
    for block in BLOCKS:
        for name, parameter in parameters(block).items():
            if name in NAMES:
                offered = [ast.literal_eval(option) for option in parameter["options"]]
                assert [each for each in offered if each] == list(NAMES[name]), (block, name)
                seen.add(name)
            if name in DEFAULTS:
                assert ast.literal_eval(parameter["default"]) == DEFAULTS[name], (block, name)
    assert seen == set(NAMES)


@pytest.mark.parametrize(
    "name", sorted(set(BLOCKS) - {"link_settings", "dashboard", "recording_source"})
)
def test_ports_are_the_blocks_own_and_the_help_names_them(name):
    made = getattr(turboeq, name)()
    taker, giver = (made._speaker, made._listener) if name == "modem" else (made, made)
    taker, giver = (each if isinstance(each, Block) else each._worker for each in (taker, giver))
    for side, ports in (("inputs", taker.message_inputs), ("outputs", giver.message_outputs)):
        assert set(message_ports(name, side)) == set(ports)
        for port in ports:
            assert re.search(rf"^ *{port}: ", BLOCKS[name]["documentation"], re.M)
    arguments = inspect.signature(type(made)).parameters
    assert set(arguments) - {"options", "audio"} <= set(parameters(name))


def test_defaults_work_and_variables_reach_the_running_blocks(tmp_path):
    """The variables are named like the blocks' keywords, which GRC's callbacks can trip over."""
    variables = {"mode": "'600S'", "equalizer": "'dfe-ep'", "turbo_iterations": "3", "snr_db": "9"}
    options = {name: name for name in ("equalizer", "turbo_iterations")}
    blocks = [
        *((name, "variable", {"value": value}) for name, value in variables.items()),
        ("link", "turboeq_link_settings", {"waveform": "mil110a", "mode_mil110a": "mode"}),
        ("points", "variable_constellation", {"type": "8psk"}),
        ("octets", "blocks_vector_source_x", {"type": "byte", "repeat": "False"}),
        ("cut", "turboeq_stream_to_messages", {}),
        ("tx", "turboeq_transmitter", {"link": "link"}),
        ("air", "turboeq_channel_emulator", {"snr_db": "snr_db"}),
        ("rx", "turboeq_receiver", options | {"branches": "2", "all_ports": "True"}),
        ("demap", "turboeq_soft_demapper", {"constellation": "points"}),
        ("decode", "turboeq_siso_decoder", {"code": "'rsc-7-5'"}),
    ]
    connections = ["octets 0 cut 0", "cut messages tx messages", "tx 0 air 0", "air 0 rx 0"]
    connections += ["air 0 rx 1", "rx damaged demap symbols", "demap llrs decode llrs"]
    result = compile_flowgraphs(tmp_path, write_flowgraph(tmp_path / "a.grc", blocks, connections))
    assert result.returncode == 0, result.stdout + result.stderr
    graph = load_flowgraph(tmp_path, "a")()
    graph.set_mode("1200L")
    graph.set_equalizer("dfe-hard")
    graph.set_turbo_iterations(0)
    graph.set_snr_db(20)
    assert graph.tx._keyer.link == turboeq.LinkSettings(waveform="mil110a", mode="1200L")
    settings = graph.rx._worker.settings
    assert (settings.equalizer, settings.turbo_iterations) == ("dfe-hard", 0)
    assert graph.air._worker.emulator.snr_db == 20 and len(graph.demap._points) == 8


def test_a_users_waveform_and_equalizer_come_through_an_import_block(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES))
    monkeypatch.syspath_prepend(EXAMPLES)
    link = "turboeq.LinkSettings(waveform='toy')"
    blocks = [
        ("own", "import", {"imports": "import toy_waveform, numpy_equalizer"}),
        ("nothing", "blocks_null_source", {}),
        ("rx", "turboeq_receiver", {"link": link, "equalizer": "numpy_equalizer.dfe_ic_ep"}),
    ]
    path = write_flowgraph(tmp_path / "c.grc", blocks, ["nothing 0 rx 0"])
    result = compile_flowgraphs(tmp_path, path)
    assert result.returncode == 0, result.stdout + result.stderr
    with own_registry():
        assert load_flowgraph(tmp_path, "c")().rx._worker.settings.equalizer.__name__ == "dfe_ic_ep"


def test_wrong_settings_are_refused_before_the_graph_is_generated(tmp_path):
    blocks = [
        ("link", "turboeq_link_settings", {"word_length": "2"}),
        ("rx", "turboeq_receiver", {"turbo_iterations": "-1"}),
        ("nothing", "blocks_null_source", {}),
    ]
    path = write_flowgraph(tmp_path / "b.grc", blocks, ["nothing 0 rx 0"])
    result = compile_flowgraphs(tmp_path, path)
    assert result.returncode == 1
    assert "the word length must be" in result.stdout and "turbo_iterations" in result.stdout
