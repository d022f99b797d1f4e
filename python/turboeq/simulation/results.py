# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation found, and its JSON and CSV forms."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError, check_integer, check_number, match_name
from ..support.files import PathLike, as_csv_text, read_text, replacing
from .plots import plot_error_rates
from .points import Point, Threshold
from .tally import Counts

FORMAT, VERSION = "turboeq-sim", 1
MAX_FILE_BYTES = 1 << 28
MAX_COUNT = 10**30

CSV_COLUMNS = (
    *("receiver", "ebn0", "snr", "iteration", "frames", "frame_errors", "bits", "bit_errors"),
    *("bler", "bler_low", "bler_high", "ber", "ber_low", "ber_high"),
)


@dataclass(frozen=True)
class SimulationResults:
    """What `simulate` or `find_threshold` found.

    Attributes:
        settings: The link, the receivers, the seed and the rule for stopping, as JSON values.
        points: Each a `Point`, by receiver and then by level.
        thresholds: From a search, a `Threshold` for each receiver.
        complete: False if the run was cut short.
    """

    settings: dict[str, Any]
    points: Sequence[Point]
    thresholds: Sequence[Threshold] = ()
    complete: bool = True

    @property
    def axis(self) -> str:
        """``ebn0`` or ``snr``: the one in which the levels were asked for."""
        return self.settings["axis"]

    def by_receiver(self) -> dict[str, list[Point]]:
        """The points of each receiver."""
        curves: dict[str, list[Point]] = {}
        for point in self.points:
            curves.setdefault(point.receiver, []).append(point)
        return curves

    def to_json(self) -> str:
        """The text of a result file."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "complete": self.complete,
            "settings": self.settings,
            "points": [_point_record(point) for point in self.points],
            "thresholds": [vars(threshold) for threshold in self.thresholds],
        }
        return json.dumps(document, indent=1) + "\n"

    def save(self, path: PathLike) -> None:
        """Write a result file to `path`."""
        with replacing(path) as draft:
            draft.write_text(self.to_json(), encoding="utf-8")

    def save_csv(self, path: PathLike) -> None:
        """Write a table to `path`, with one row for each point and iteration."""
        save_csv(self.points, path)

    def plot(self, path: PathLike) -> None:
        """Draw the error rates, in the format that the ending of `path` names."""
        link = self.settings["link"]
        plot_error_rates(self.by_receiver(), self.thresholds, self.axis, link, path)

    @classmethod
    def load(cls, path: PathLike) -> "SimulationResults":
        """Read the result file at `path`, of this or an earlier version."""
        text = read_text(path, "result file", MAX_FILE_BYTES)
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the result file {path} is not JSON: {error}") from error
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is not a result file of turboeq sim")
        if document.get("version") != VERSION:
            raise InputError(
                f"{path} has format version {document.get('version')}, and this turboeq reads "
                f"version {VERSION}; upgrade it"
            )
        try:
            settings = dict(document["settings"])
            settings["axis"] = match_name(settings["axis"], ("ebn0", "snr"), "axis")
            settings["link"] = dict(settings["link"])
            points = [_read_point(record) for record in document["points"]]
            thresholds = [_read_threshold(record) for record in document["thresholds"]]
            return cls(settings, points, thresholds, bool(document["complete"]))
        except KeyError as error:
            raise InputError(f"the result file {path} lacks the key {error}") from error
        except (TypeError, ValueError) as error:
            raise InputError(f"the result file {path} is damaged: {error}") from error


def save_csv(points: Sequence[Point], path: PathLike) -> None:
    """Write a table with one row for each point and iteration."""
    with (
        replacing(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(CSV_COLUMNS)
        for point in points:
            writer.writerows(_csv_row(point, index) for index in range(len(point.iterations)))


def _rates(point: Point, iteration: int) -> dict[str, Any]:
    return {
        "bler": point.bler(iteration),
        "bler_interval": point.bler_interval(iteration),
        "ber": point.ber(iteration),
        "ber_interval": point.ber_interval(iteration),
    }


def _point_record(point: Point) -> dict[str, Any]:
    names = ("receiver", "ebn0", "snr", "frames", "frame_errors", "bits", "bit_errors")
    iterations = [
        counts._asdict() | _rates(point, index) for index, counts in enumerate(point.iterations)
    ]
    totals = {name: getattr(point, name) for name in names}
    return totals | _rates(point, -1) | {"iterations": iterations}


def _csv_row(point: Point, iteration: int) -> list[object]:
    counts = point.iterations[iteration]
    return [
        *(as_csv_text(point.receiver), point.ebn0, point.snr, iteration),
        *(point.frames, counts.frame_errors, point.bits, counts.bit_errors),
        *(point.bler(iteration), *point.bler_interval(iteration)),
        *(point.ber(iteration), *point.ber_interval(iteration)),
    ]


def _read_point(record: dict[str, Any]) -> Point:
    frames, bits = (check_integer(record[key], key, 1, MAX_COUNT) for key in ("frames", "bits"))
    limits = dict.fromkeys(Counts._fields, MAX_COUNT) | {"frame_errors": frames, "bit_errors": bits}
    iterations = tuple(
        Counts(*(check_integer(row[key], key, 0, limit) for key, limit in limits.items()))
        for row in record["iterations"]
    )
    if not iterations:
        raise ValueError("a point has no iterations")
    levels = (_read_level(record[key]) for key in ("ebn0", "snr"))
    return Point(frames, bits, iterations, str(record["receiver"]), *levels)


def _read_threshold(record: dict[str, Any]) -> Threshold:
    fields: list[Any] = [str(record["receiver"]), check_number(record["bler"], "bler", 0, 1)]
    for axis in ("ebn0", "snr"):
        level, low, high = (
            None if value is None else _read_level(value)
            for value in (record[axis], *record[f"{axis}_interval"])
        )
        fields += [level, (low, high)]
    return Threshold(*fields)


def _read_level(value: object) -> float:
    return check_number(value, "a level", -1000, 1000)
