# SPDX-License-Identifier: GPL-3.0-or-later
"""``tx --text`` sends the same signal however its text was saved."""

import pytest

from saved_files import pipe_in
from turboeq.cli.main import main
from turboeq.support.files import decode_text


def send(content, framing, monkeypatch, tmp_path):
    pipe_in(monkeypatch, content)
    path = tmp_path / "sent.s16"
    status = main(["tx", "-", "--text", framing, "--mode", "9600", "--rate=8000", "-o", str(path)])
    return status or path.read_bytes()


@pytest.mark.parametrize("framing", ["ascii", "7E1", "ita2"])
def test_every_unicode_form_is_sent_alike(framing, monkeypatch, tmp_path):
    clean = send(b"CQ CQ\n", framing, monkeypatch, tmp_path)
    assert isinstance(clean, bytes)
    forms = ["CQ CQ\n".encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
    for content in (*forms, "CQ ".encode("utf-8-sig") + "CQ\n".encode("utf-8-sig")):
        assert send(content, framing, monkeypatch, tmp_path) == clean


def test_a_code_page_is_named_where_its_letters_cannot_be_sent(monkeypatch, tmp_path, capsys):
    assert send("café".encode("cp1252"), "7E1", monkeypatch, tmp_path) == 2
    assert "0xe9, which is not UTF-8" in capsys.readouterr().err


def test_a_letter_may_be_cut_between_two_chunks():
    content = ("é\N{SATELLITE ANTENNA}" * 9).encode("utf-16")
    assert "".join(decode_text([content[:7], content[7:]], "strict")) == content.decode("utf-16")
