# SPDX-License-Identifier: GPL-3.0-or-later
"""What users' flowgraphs rely on. Names may be added here, but none may go."""

import inspect
import re

import pytest
import yaml
from gnuradio import turboeq

from flowgraphs import Graph, post
from stand_ins import ROOT

KEYING = "sample_rate kind centre peak continuous padding lead_in length_tag"
LISTENING = "link sample_rate kind centre max_offset branches verbose live max_backlog record"
LISTENING += " all_ports known_channel"
EQUALIZING = "equalizer bidirectional self_iterations damping more"
DECODING = "turbo_iterations ldpc_iterations ldpc_algorithm early_stop more"
HEARD = "messages payloads monitor decisions damaged reports"

# GRC's parameters, message inputs and message outputs.
BLOCKS = {
    "link_settings": (
        "waveform mode_uw mode_mil110a mode_stanag4285 mode_stanag4539 mode_hfdl symbol_rate "
        "interleaver word_length word_spacing format_version modulation code info_bits "
        "mode_wbhf superframes agc_blocks end_marker",
        "",
        "",
    ),
    "transmitter": (f"link {KEYING} share max_queue", "messages", ""),
    "encoder": ("link share max_queue", "messages", "bits"),
    "unique_word_framer": (KEYING, "bits", ""),
    "channel_emulator": (
        "sample_rate kind profile snr_db frequency_offset seed signal_power bandwidth clock_ppm "
        "drift sweep centre symbol_rate troubles interferer_seed",
        "",
        "",
    ),
    "receiver": (f"{LISTENING} {EQUALIZING} llr_scale llr_clip {DECODING}", "", HEARD),
    "band_receiver": (
        "link sample_rate kind frequencies max_offset branches equalizer turbo_iterations workers "
        "max_channels verbose live max_backlog record all_ports more",
        "",
        "messages payloads damaged reports",
    ),
    "synchronizer": (f"{LISTENING} max_frames timeout", "decoded", f"frames {HEARD}"),
    "siso_equalizer": (f"{EQUALIZING} constellation", "frames priors", "symbols"),
    "soft_demapper": ("llr_scale llr_clip more constellation", "symbols", "llrs"),
    "siso_decoder": (f"{DECODING} code info_bits interleaver", "llrs", "priors decoded"),
    "modem": (
        "link sample_rate kind centre kiss_port kiss_host rigctld verbose all_ports peak backoff "
        "busy_level time_limit tail seed share max_queue padding lead_in length_tag more",
        "packets",
        HEARD,
    ),
    "stream_to_messages": ("length length_tag", "", "messages"),
    "messages_to_stream": ("length_tag", "messages", ""),
    "hfdl_listener": ("form path frequency live", "messages", "lines"),
    "pattern_source": ("link seconds message_seconds", "", "messages"),
    "error_counter": ("csv json verbose", "decisions", "rates"),
    "recording_source": ("path sample_rate centre format recorded_rate", "", ""),
    "dashboard": ("first_label second_label gui_hint", "first second first_rates second_rates", ""),
}
POSITIONAL = {
    "transmitter": "link sample_rate",
    "encoder": "link",
    "unique_word_framer": "sample_rate",
    "channel_emulator": "sample_rate profile",
    "receiver": "link sample_rate",
    "band_receiver": "link sample_rate",
    "synchronizer": "link sample_rate",
    "modem": "link sample_rate",
    "stream_to_messages": "length",
    "hfdl_listener": "form path",
    "pattern_source": "link seconds",
    "recording_source": "path sample_rate",
    "dashboard": "first_label second_label",
}
FRAME = "record frame iteration time waveform mode branches"
KEYS = {
    "bits": "header symbol_rate mode burst",
    "frames": FRAME,
    "symbols": f"{FRAME} variance",
    "llrs": FRAME,
    "priors": f"{FRAME} last good",
    "decoded": f"{FRAME} last good",
    "messages": "message length start frequency waveform mode snr_db",
    "payloads": "message offset",
    "monitor": "frame first_symbols first_error_rate last_error_rate passes blocks lost_blocks "
    "response delays delay_step burst_start start time conditions since",
    "decisions": "pieces passes in_blocks bit_rate burst_start start stop time conditions since",
    "reports": "waveform mode symbol_rate start duration inverted frequency frequency_offset "
    "clock_ppm snr_db delay_spread_ms doppler_spread passes max_passes blocks lost_blocks "
    "paths discontinuities interference",
}


@pytest.mark.parametrize("name", BLOCKS)
def test_block_ids_parameters_and_ports(name):
    block = yaml.safe_load((ROOT / "grc" / f"turboeq_{name}.block.yml").read_text())
    assert block["id"] == f"turboeq_{name}"
    for part, names in zip(("parameters", "inputs", "outputs"), BLOCKS[name], strict=True):
        assert {each["id"] for each in block.get(part, []) if "id" in each} == set(names.split())
    if name != "link_settings":
        arguments = inspect.signature(getattr(turboeq, name)).parameters.values()
        positional = [each.name for each in arguments if each.kind == each.POSITIONAL_OR_KEYWORD]
        assert positional == POSITIONAL.get(name, "").split()


def test_pdu_keys():
    graph, encoder, framer = Graph(), turboeq.encoder(), turboeq.unique_word_framer()
    graph.wire(encoder, "bits", framer)
    graph.connect(framer, front := graph.loop())
    senders = {"bits": encoder, "symbols": graph.equalizer, "llrs": graph.demapper}
    senders |= {"priors": graph.decoder, "decoded": graph.decoder}
    stores = {port: graph.store(senders.get(port, front), port) for port in KEYS}
    post(encoder, "messages", b"keys", done=True)
    graph.run()
    for port, keys in KEYS.items():
        assert set(stores[port].pdus[0].keys) == set(keys.split()), port


@pytest.mark.timeout(90, method="thread")
def test_the_manuals_programs_print_what_they_say(capsys):
    programs = re.findall(r"```python\n(.*?)```", (ROOT / "docs/blocks.md").read_text(), re.S)
    assert programs
    for program in programs:
        exec(program, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", program)
