# SPDX-License-Identifier: GPL-3.0-or-later
"""Feed damaged inputs to our parsers for a bounded time. tools/fuzz starts this."""

import argparse
import contextlib
import itertools
import resource
import signal
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

from hardening.fuzz_targets import TARGETS
from hardening.mutations import mutate
from turboeq import InputError

CASE_CPU_SECONDS = 20
MEMORY_BYTES = 4 << 30


def cases(target, seed):
    """Endless damaged inputs, after a check that the sound ones are taken."""
    random, sound = Random(seed), target.sound_inputs()
    for data in sound:
        target.use(data)
    return (mutate(random, random.choice(sound), target.changes) for _ in itertools.count())


def is_taken(target, data):
    try:
        target.use(data)
    except InputError:
        return False
    return True


def _too_slow(number, frame):
    raise AssertionError(f"no answer after {CASE_CPU_SECONDS} s")


def fuzz(name, seconds, seed, findings):
    """Run one target, and keep an input for each line at which one fails. Returns their number."""
    counts, places = Counter(), set()
    stop = time.process_time() + seconds
    for data in cases(TARGETS[name], seed):
        # Written first, so that it survives a crash.
        (findings / "last-input").write_bytes(data)
        signal.setitimer(signal.ITIMER_PROF, CASE_CPU_SECONDS)
        try:
            counts["taken" if is_taken(TARGETS[name], data) else "refused"] += 1
        except Exception as error:
            counts["failed"] += 1
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (place := f"{frame.filename}:{frame.lineno}") not in places:
                places.add(place)
                kept = (findings / "last-input").rename(findings / f"{name}-{len(places)}")
                print(f"{kept}: {place}: {error!a:.200}")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        if time.process_time() > stop:
            break
    totals = ", ".join(f"{counts[kind]} {kind}" for kind in ("taken", "refused", "failed"))
    print(f"{name}: {totals}", flush=True)
    return len(places)


def main():
    parser = argparse.ArgumentParser(prog="tools/fuzz", description=__doc__.partition(".")[0])
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=30, help="of CPU time for each target")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if unknown := set(args.targets) - set(TARGETS):
        parser.error(f"unknown target {unknown.pop()}; choose from: {', '.join(TARGETS)}")
    findings = Path("build/fuzz").absolute()
    findings.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, _too_slow)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        faults = [fuzz(name, args.seconds, args.seed, findings) for name in args.targets or TARGETS]
    return 1 if any(faults) else 0


if __name__ == "__main__":
    raise SystemExit(main())
