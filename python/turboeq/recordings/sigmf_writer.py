# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata of a SigMF recording that is being written."""

import io
import json
import tarfile
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from .. import __version__
from .sigmf_metadata import CENTRE_KEY
from .sigmf_reader import DATA, META

_SIGMF_VERSION = "1.2.0"
_EXTENSION = {"name": "turboeq", "version": "1.0.0", "optional": True}


class MetadataBuilder:
    def __init__(
        self,
        sample_rate: float,
        audio: bool,
        channels: int,
        centre: float | None,
        frequency: float | None,
        heard_at: datetime | None,
    ) -> None:
        self._centre = centre
        self._frequency = frequency
        self._missing = 0
        self._fields: dict[str, Any] = {
            "core:datatype": "rf32_le" if audio else "cf32_le",
            "core:sample_rate": sample_rate,
            "core:num_channels": channels,
            "core:version": _SIGMF_VERSION,
            "core:recorder": f"turboeq {__version__}",
        }
        if centre is not None:
            self._fields |= {"core:extensions": [_EXTENSION], CENTRE_KEY: centre}
        self._captures: list[dict[str, Any]] = []
        self._annotations: list[dict[str, Any]] = []
        self.start_capture(0, 0, frequency, heard_at)

    def start_capture(
        self, start: int, missing: int, frequency: float | None, heard_at: datetime | None
    ) -> None:
        self._missing += missing
        self._frequency = self._frequency if frequency is None else frequency
        capture: dict[str, Any] = {
            "core:sample_start": start,
            "core:global_index": start + self._missing,
        }
        if self._frequency is not None:
            capture["core:frequency"] = self._frequency
        if heard_at is not None:
            capture["core:datetime"] = f"{heard_at.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
        if self._captures and self._captures[-1]["core:sample_start"] == start:
            self._captures.pop()
        self._captures.append(capture)

    def annotate(
        self, start: int, length: int, label: str, comment: str, bandwidth: float | None
    ) -> None:
        entry: dict[str, Any] = {"core:sample_start": start, "core:sample_count": length}
        texts = {"core:label": label, "core:comment": comment}
        entry |= {key: text for key, text in texts.items() if text}
        if bandwidth is not None:
            capture = next(c for c in reversed(self._captures) if c["core:sample_start"] <= start)
            middle = capture.get("core:frequency", 0.0) + (self._centre or 0.0)
            entry["core:freq_lower_edge"] = middle - bandwidth / 2
            entry["core:freq_upper_edge"] = middle + bandwidth / 2
        self._annotations.append(entry)

    def encode(self, length: int) -> bytes:
        """The file's content, with nothing that points beyond `length` samples."""
        annotations = [
            entry | {"core:sample_count": min(entry["core:sample_count"], length - start)}
            for entry in sorted(self._annotations, key=lambda entry: entry["core:sample_start"])
            if (start := entry["core:sample_start"]) < length
        ]
        captures = [each for each in self._captures if each["core:sample_start"] < max(length, 1)]
        document = {"global": self._fields, "captures": captures, "annotations": annotations}
        return json.dumps(document, indent=2).encode() + b"\n"


def write_archive(target: IO[bytes], path: Path, metadata: bytes, dataset: IO[bytes]) -> None:
    """Pack a recording as the archive that will be called `path`."""
    stem = path.stem if path.suffix else "recording"
    with tarfile.open(fileobj=target, mode="w|", format=tarfile.PAX_FORMAT) as archive:
        for suffix, content in ((META, io.BytesIO(metadata)), (DATA, dataset)):
            member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
            member.size, member.mtime = content.seek(0, io.SEEK_END), int(time.time())
            content.seek(0)
            archive.addfile(member, content)
