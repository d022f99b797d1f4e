# SPDX-License-Identifier: GPL-3.0-or-later
"""Keying Hamlib's dummy rig through the real rigctld, and never leaving it keyed."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from outside_programs import LOOPBACK, Rigctld, eventually, refusing_address
from turboeq import InputError
from turboeq.station import ptt_keeper
from turboeq.station.ptt import RigctldPtt, parse_address

pytestmark = pytest.mark.skipif(not shutil.which("rigctld"), reason="needs libhamlib-utils")


@pytest.fixture
def rig():
    with closing(Rigctld()) as made:
        yield made


def keyed(rig, faults, time_limit=100):
    ptt = RigctldPtt(rig.address, time_limit, lambda *fault: faults.append(fault))
    ptt.request(True)
    eventually(lambda: ptt.is_keyed)
    return ptt


@pytest.mark.parametrize("options", [(), ("--vfo",)])
def test_it_keys_and_unkeys_and_close_unkeys_too(options):
    with closing(Rigctld(*options)) as rig:
        ptt = keyed(rig, faults := [])
        assert rig.is_keyed()
        ptt.request(False)
        eventually(lambda: ptt.is_keyed is False)
        assert not rig.is_keyed()
        ptt.request(True)
        eventually(rig.is_keyed)
        ptt.close()
        assert not rig.is_keyed() and not faults


def test_the_time_limit_unkeys_with_no_help_from_the_modem(rig):
    with closing(keyed(rig, faults := [], time_limit=0.5)) as ptt:
        eventually(lambda: faults)
        assert not rig.is_keyed() and ptt.is_keyed is False
    assert faults == [
        ("ptt_failures", f"rigctld at {rig.address}: unkeyed at the time limit of 0.5 s")
    ]


def test_a_modem_that_is_killed_leaves_the_rig_unkeyed(rig):
    script = (
        "import sys; from turboeq.station.ptt import RigctldPtt; "
        "RigctldPtt(sys.argv[1], 100, print).request(True); sys.stdin.read()"
    )
    words = [sys.executable, "-c", script, rig.address]
    with subprocess.Popen(words, stdin=subprocess.PIPE, start_new_session=True) as modem:
        eventually(rig.is_keyed)
        os.killpg(modem.pid, signal.SIGKILL)
    eventually(lambda: not rig.is_keyed())


def test_the_modem_unkeys_if_its_keeper_is_killed(rig):
    with closing(keyed(rig, faults := [])) as ptt:
        ptt._keeper.kill()
        eventually(lambda: faults)
        ptt.request(True)
        assert not rig.is_keyed() and ptt.is_keyed is None and faults[0][0] == "errors"


def test_it_keeps_trying_to_unkey_while_rigctld_is_away(rig):
    with closing(keyed(rig, faults := [])) as ptt:
        rig.close()
        ptt.request(False)
        eventually(lambda: faults)
        assert ptt.is_keyed is None and "cannot unkey" in faults[0][1]
        rig.start()
        eventually(lambda: ptt.is_keyed is False)

        rig.close()
        ptt.request(True)
        eventually(lambda: "cannot key" in faults[-1][1])
        assert ptt.is_keyed is False
        rig.start()


def test_a_rigctld_that_cannot_key_is_refused_at_the_start():
    """A stand-in refuses, since from Hamlib 4.6 on the dummy rig keys with any type of PTT."""

    def refuse(server):
        with server.accept()[0] as client, client.makefile() as commands:
            for _ in commands:
                client.sendall(b"RPRT -1\n")

    with socket.create_server((LOOPBACK, 0)) as server:
        threading.Thread(target=refuse, args=[server], daemon=True).start()
        with pytest.raises(InputError, match="--ptt-type"):
            RigctldPtt("{}:{}".format(*server.getsockname()), 1, print)
    with refusing_address() as address, pytest.raises(InputError, match="Connection refused"):
        RigctldPtt(address, 1, print)


def test_a_slow_rig_finds_a_request_to_unkey_behind_the_one_to_key():
    def answer_only_once():
        with server.accept()[0] as connection, connection.makefile() as lines:
            asked.append(lines.readline())
            connection.sendall(b"0\n")
            asked.extend(lines)

    with socket.create_server((LOOPBACK, 0)) as server:
        asked, thread = [], threading.Thread(target=answer_only_once)
        thread.start()
        client = ptt_keeper.Rigctld(*server.getsockname())
        client.connect()
        client._socket.settimeout(0.05)
        with pytest.raises(TimeoutError):
            client.set_ptt(True)
        client.hang_up()
        thread.join()
    assert asked == ["\\chk_vfo\n", "T 1\n", "T 0\n"]


def test_addresses():
    given = "localhost", "4533", ":4533", "[::1]:9"
    meant = ("localhost", 4532), (LOOPBACK, 4533), (LOOPBACK, 4533), ("::1", 9)
    assert tuple(map(parse_address, given)) == meant
    for wrong in "a b", "localhost:x", "localhost:70000", "::1", "²":
        with pytest.raises(InputError):
            parse_address(wrong)
