# SPDX-License-Identifier: GPL-3.0-or-later
"""Start-stop characters, in the library and in the commands."""

import io
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq import InputError, TextDecoder, encode_text
from turboeq.cli.main import main

LINK = ["--waveform", "stanag4285", "--mode", "1200S", "--rate", "9600"]


def octets(bits):
    values = [int(bit) for bit in bits.replace(" ", "")]
    return np.packbits(values + [1] * (-len(values) % 8), bitorder="little").tobytes()


@pytest.mark.parametrize(
    "framing, bits, text",
    [
        ("ascii", "1 0 10000010 1 111 0 01011110 1", "Az"),
        ("7E1", "0 1000001 0 1 0 1100001 1 1", "AC"),
        ("7O1", "0 1000001 0 1 0 1100001 0 1", "\ufffdC"),
        ("ita2", "0 01010 1 0 10101 11 0 11011 1 0 11101 1 0 01101 1 0 11111 1 0 11000 1", "RY10A"),
        ("ascii", "0 10000010 1" + "0" * 50 + "1 0 01000010 1" + "0" * 50, "AB"),
    ],
)
def test_characters_as_their_standards_spell_them(framing, bits, text):
    assert TextDecoder(framing).process(octets(bits)) == text


@given(st.text().filter(str.isprintable), st.sampled_from(["ascii", "8E2"]), st.integers(1, 9))
def test_text_comes_back_however_it_is_cut(text, framing, step):
    sent, decoder = encode_text(text, framing), TextDecoder(framing)
    assert (
        "".join(decoder.process(sent[at : at + step]) for at in range(0, len(sent), step)) == text
    )


def test_ita2_has_capitals_figures_and_lines():
    sent = encode_text("de Nato 12:30z (ok?)\nryry 4-5/6\r\n", "ita2")
    assert TextDecoder("5N1").process(sent) == "DE NATO 12:30Z (OK?)\nRYRY 4-5/6\n"


def test_a_reader_that_starts_within_a_character_falls_into_step():
    sent = encode_text("the quick brown fox jumps over the lazy dog " * 3)
    assert TextDecoder().process(sent[5:]).endswith("jumps over the lazy dog ")


@given(st.binary(), st.sampled_from(["ascii", "ita2", "7N1"]))
def test_no_bits_give_a_control_character(data, framing):
    assert TextDecoder(framing).process(data).replace("\n", "").replace("\t", "").isprintable()


def test_escapes_are_spelled_out():
    sent = encode_text("\x1b[2J\a\x9b\u202eok\rno\r\r\n")
    assert TextDecoder().process(sent) == "\\x1b[2J\\x07\\x9b\\u202eok\nno\n"


@pytest.mark.parametrize(
    "text, framing, cause",
    [("a", "9N1", "unknown text framing"), ("é", "7E1", "no character"), ("*", "ita2", "ITA2")],
)
def test_what_cannot_be_sent_is_named(text, framing, cause):
    with pytest.raises(InputError, match=cause):
        encode_text(text, framing)


def test_the_commands_send_and_receive_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_text("cq de test 73\n")
    assert main(["tx", "in", "-o", "x.wav", "--text", "ita2", *LINK]) == 0
    assert main(["rx", "x.wav", "-o", "out", "--text", "ita2"]) == 0
    assert (tmp_path / "out").read_text() == "CQ DE TEST 73\n"
    assert main(["rx", "x.wav", "-o", "out", "--text", "morse"]) == 2

    (tmp_path / "in").write_text("no * in ITA2")
    assert main(["tx", "in", "-o", "y.wav", "--text", "ita2", *LINK]) == 2
    assert not (tmp_path / "y.wav").exists()


def test_octets_for_a_terminal_are_made_harmless(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(b"\x1b]0;title\a\xff\n")
    assert main(["tx", "in", "-o", "x.wav", *LINK]) == 0
    terminal = io.TextIOWrapper(io.BytesIO())
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert main(["rx", "x.wav", "-o", "-"]) == 0
    assert terminal.buffer.getvalue() == b"\\x1b]0;title\\x07\\xff\n"
