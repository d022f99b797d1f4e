# SPDX-License-Identifier: GPL-3.0-or-later
"""Streaming readers and writers for audio files, SigMF and raw recordings."""

from .formats import FORMATS, Format, format_for_output
from .reading import Chunk, Recording, open_recording
from .writing import RecordingWriter, create_recording

__all__ = [
    "FORMATS",
    "Chunk",
    "Format",
    "Recording",
    "RecordingWriter",
    "create_recording",
    "format_for_output",
    "open_recording",
]
