# SPDX-License-Identifier: GPL-3.0-or-later
"""The synchronizer's states, and what moves it from one to the next."""

from enum import Enum, auto


class State(Enum):
    SEARCHING = auto()
    """Looks for sync words."""
    CONFIRMING = auto()
    """Lets the waveform read what follows one."""
    LOCKED = auto()
    """Tracks the pilots, and hands on each frame that is complete."""
    RELOCKING = auto()
    """The pilots are gone or have moved: looks for a slip, a retuning or a new transmission."""
    COASTING = auto()
    """Runs on along the old track, as through a fade."""
    CLOSING = auto()
    """Hands on the last frames and the end of the burst."""
    STOPPED = auto()


class Outcome(Enum):
    """What one step in a state found."""

    NOTHING = auto()
    SYNC_WORD = auto()
    NEW_TRANSMISSION = auto()
    PILOTS_STEADY = auto()
    PILOTS_DOUBTFUL = auto()
    RELOCKED = auto()
    END = auto()
    """Of the transmission, by its own length or by a long silence; or of the input."""


TRANSITIONS = {
    (State.SEARCHING, Outcome.NOTHING): State.SEARCHING,
    (State.SEARCHING, Outcome.SYNC_WORD): State.CONFIRMING,
    (State.SEARCHING, Outcome.END): State.STOPPED,
    (State.CONFIRMING, Outcome.NOTHING): State.SEARCHING,
    (State.CONFIRMING, Outcome.NEW_TRANSMISSION): State.LOCKED,
    (State.LOCKED, Outcome.PILOTS_STEADY): State.LOCKED,
    (State.LOCKED, Outcome.PILOTS_DOUBTFUL): State.RELOCKING,
    (State.LOCKED, Outcome.END): State.CLOSING,
    (State.RELOCKING, Outcome.NOTHING): State.COASTING,
    (State.RELOCKING, Outcome.RELOCKED): State.LOCKED,
    (State.RELOCKING, Outcome.NEW_TRANSMISSION): State.CLOSING,
    (State.COASTING, Outcome.PILOTS_STEADY): State.LOCKED,
    (State.COASTING, Outcome.PILOTS_DOUBTFUL): State.RELOCKING,
    (State.COASTING, Outcome.END): State.CLOSING,
    (State.CLOSING, Outcome.NOTHING): State.SEARCHING,
    (State.CLOSING, Outcome.NEW_TRANSMISSION): State.LOCKED,
}
