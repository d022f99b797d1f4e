# SPDX-License-Identifier: GPL-3.0-or-later
"""Past each stated limit comes a refusal, before any memory or time is spent on the request."""

import subprocess
import sys

SCRIPT = """
import resource, sys
from dataclasses import replace
from pathlib import Path
import numpy as np
import turboeq
from turboeq.waveforms.uw.v1.burst import Burst1
from turboeq.waveforms.uw.v1.header import Header

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

qpsk, endless = turboeq.constellation("qpsk"), np.broadcast_to(np.complex64(1), 1 << 33)
header = Header(mode=0, depth=1023, word_length=511, word_spacing=16, length=32768, index=0,
                last=1, tag=0)
Path("huge.alist").write_text("900000000 400000000\\n3 6\\n")
Path("huge.qc").write_text("2 1 900000000\\n0 1\\n")
requests = {
    "block": lambda: turboeq.equalize(endless, [1, 1], 1, qpsk),
    "taps": lambda: turboeq.equalize(np.ones(200000), np.ones(100000), 1, qpsk),
    "trellis": lambda: turboeq.equalize(np.ones(99), np.ones(40), 1, qpsk, equalizer="map"),
    "constellation": lambda: turboeq.equalize(np.ones(9), [1], 1, np.arange(1 << 20)),
    "code": lambda: turboeq.make_code("rsc-7-5", 10**10),
    "construction": lambda: turboeq.make_code("ldpc-3-6", 10**8),
    "alist": lambda: turboeq.make_code("huge.alist"),
    "qc": lambda: turboeq.make_code("huge.qc"),
    "paths": lambda: turboeq.ChannelEmulator(9600, np.ones(10**6)),
    "header span": lambda: Burst1(header, 1),
    "header length": lambda: Burst1(replace(header, length=65535), 1),
}
for name, request in requests.items():
    try:
        request()
    except turboeq.InputError as error:
        print(f"{name}: {error}")
    else:
        sys.exit(f"{name} was accepted")
"""


def test_requests_past_the_limits_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    finished = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    refusals = finished.stdout.splitlines()
    assert len(refusals) == 11
    for refusal in refusals:
        assert any(letter.isdigit() for letter in refusal), f"{refusal} names no limit"
