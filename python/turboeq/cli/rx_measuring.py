# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``rx`` measures on request: error rates, other receivers, and the channel."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from rich.table import Table

from ..channel.sounding import check_sounding_path
from ..metering import reports
from ..metering.comparison import Contestant, Score
from ..metering.comparison_plot import draw_comparison
from ..metering.sounder import Sounder
from ..recordings import Chunk, Recording
from ..recordings.formats import is_standard_stream
from ..support.errors import InputError
from ..support.terminal import report
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass, run_passes
from ..turbo.settings import TurboSettings
from .rx_watchers import Watcher
from .tables import make_table, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("measuring", "With any of these, -o is optional.").add_argument
    add("--test-pattern", action="store_true", help="count the errors in tx's test pattern")
    add("--csv", metavar="FILE", help="write its figures, with a row for each receiver and pass")
    add("--sounding", metavar="FILE.npz", help="save the channel as it was measured, for replay")


def check_arguments(args: argparse.Namespace) -> None:
    if args.csv is not None and not args.test_pattern:
        raise InputError("--csv belongs to --test-pattern")
    if args.csv is not None and is_standard_stream(args.csv):
        raise InputError("--csv needs a file, which it keeps up to date; for a pipe, use --json")
    if args.sounding is not None:
        check_sounding_path(args.sounding)


class Scorer(Watcher):
    """Runs the further `receivers` on the frames of the first, and reports how each did."""

    def __init__(
        self, args: argparse.Namespace, recording: Recording, receivers: Mapping[str, TurboSettings]
    ) -> None:
        self._args, self._sample_rate = args, recording.sample_rate
        self._contestants = [Contestant(*each, args.test_pattern) for each in receivers.items()]
        self._passes: list[Pass] = []
        self._samples = 0
        self._pace = reports.Pace()

    def add_chunk(self, chunk: Chunk) -> None:
        self._samples += chunk.missing + chunk.samples.shape[-1]

    def add_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        self._passes.append(state)
        if not last:
            return
        first, *others = self._contestants
        first.add_frame(job, self._passes)
        self._passes = []
        for other in others:
            other.add_frame(job, list(run_passes(job.frame, other.settings)))
        if self._args.test_pattern and self._pace.is_due():
            self._report_so_far()

    def end_burst(self, end: BurstEnd) -> None:
        for contestant in self._contestants:
            contestant.end_burst(end)

    def finish(self) -> dict[str, Any]:
        args = self._args
        scores = [each.finish(self._samples / self._sample_rate) for each in self._contestants]
        tests = [score.test for score in scores if score.test]
        result: dict[str, Any] = {"test": tests[0].record()} if tests else {}
        if args.csv is not None:
            reports.save_csv(tests, args.csv)
        if len(scores) > 1:
            result["comparison"] = [_record(score) for score in scores]
            if args.plot:
                draw_comparison(scores, args.plot)
        if tests and not any(test.last.bits for test in tests):
            report(reports.NOT_FOUND)
        elif not args.json:
            prints_payload = args.output is not None and is_standard_stream(args.output)
            show(_test_table(scores) if tests else _delivery_table(scores), stderr=prints_payload)
        if tests and tests[0].last.bits and (note := reports.silence_note(tests[0])):
            report(note)
        return result

    def _report_so_far(self) -> None:
        """A pipe from a radio ends with Ctrl-C, which leaves only these figures."""
        tests = [test for each in self._contestants if (test := each.test_so_far())]
        report(reports.status_line(tests[0]))
        if self._args.csv is not None:
            reports.save_csv(tests, self._args.csv)


class SoundingWriter(Watcher):
    def __init__(self, path: str) -> None:
        self._sounder, self._path = Sounder(), path

    def add_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        if last:
            self._sounder.add(job, state)

    def finish(self) -> dict[str, Any]:
        sounding = self._sounder.finish()
        if sounding is None:
            report(f"no channel was measured, so {self._path} was not written")
            return {"sounding": None}
        sounding.save(self._path)
        report(f"saved {sounding.seconds:.1f} s of the channel in {self._path}")
        return {"sounding": sounding.figures()}


def _record(score: Score) -> dict[str, Any]:
    return vars(score) | {"test": score.test.record() if score.test else None}


def _test_table(scores: Sequence[Score]) -> Table:
    """One receiver is shown by pass, and several after their first and their last."""
    rows = [
        [score.receiver, str(index), *reports.cells(rates)]
        for score in scores
        if score.test
        for index, rates in enumerate(score.test.passes)
        if len(scores) == 1 or index in (0, len(score.test.passes) - 1)
    ]
    return make_table(["receiver", "pass", *reports.HEADINGS], rows)


def _delivery_table(scores: Sequence[Score]) -> Table:
    headings = ["receiver", "messages", "whole", "octets", "blocks", "lost at first", "lost"]
    rows = [
        [
            each.receiver,
            *map(str, (each.messages, each.whole_messages, each.octets, each.blocks)),
            *map(str, (each.lost_blocks[0], each.lost_blocks[-1])),
            f"{each.passes or 0:.1f}",
        ]
        for each in scores
    ]
    return make_table([*headings, "passes"], rows)
