# SPDX-License-Identifier: GPL-3.0-or-later
"""Worker processes, as seen from a user's script."""

import subprocess
import sys
import time
from pathlib import Path

SCRIPT = """
import os, threading
import turboeq
from helper import shrink

os.register_at_fork(before=lambda: print("forked"))
threading.Thread(target=threading.Event().wait, daemon=True).start()

class Code:
    def __init__(self):
        self.inner = turboeq.make_code("rsc-7-5", 32)
        self.info_bits, self.coded_bits = self.inner.info_bits, self.inner.coded_bits
    def encode(self, bits):
        return self.inner.encode(bits)
    def decode(self, llrs):
        return self.inner.decode(llrs)

def mine(*given):
    print("worker", os.getpid(), os.getppid(), len(os.listdir(f"/proc/{os.getppid()}/task")))
    return shrink(turboeq.equalize(*given).llrs)

settings = turboeq.TurboSettings(equalizer=mine, turbo_iterations=0)
link = turboeq.IdealLink(code=Code())
results = turboeq.simulate(link, settings, ebn0=30, frames=1, workers=2, checkpoint="kept")
print("errors", results.points[0].bit_errors)
"""


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def test_a_threaded_script_with_no_main_guard(tmp_path):
    def run(factor):
        (tmp_path / "helper.py").write_text(f"def shrink(llrs):\n    return {factor} * llrs\n")
        options = {"cwd": tmp_path, "capture_output": True, "text": True}
        finished = subprocess.run([sys.executable, "-B", "script.py"], **options)
        assert (finished.returncode, finished.stderr) == (0, "")
        return [line.split() for line in finished.stdout.splitlines()]

    (tmp_path / "script.py").write_text(SCRIPT)
    (_, worker, server, threads), errors = run(0.5)
    assert threads == "1" and errors == ["errors", "0"]
    deadline = time.monotonic() + 60
    while not (has_ended(worker) and has_ended(server)):
        assert time.monotonic() < deadline, "a process outlives the script"
        time.sleep(0.01)
    assert run(0.5) == [errors], "the checkpoint knows the same code in another process"
    assert run(-0.5)[-1] != errors, "and notices a change in a module that it calls"
