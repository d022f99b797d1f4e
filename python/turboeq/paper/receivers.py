# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's receivers, under its names."""

from ..turbo.settings import TurboSettings, decaying_damping

WINDOW = (6, 10)
RSC_ITERATIONS, LDPC_ITERATIONS = 10, 5
RATE_DAMPING = 0.6

# The paper names no clip. With none, wrong bursts defeat the LDPC decoder; of 2.2, 3, 4, 5, 7, 10
# and 50, this one is the best or close to it for each receiver at 10% block errors.
LDPC_CLIP, PLAIN_CLIP = 4.0, 50.0

# The paper prints min() in its schedules, which goes negative. Read max().
DFE_DAMPING = {"ldpc-3-6": decaying_damping(0.5, 2.5), "ldpc-3-12": decaying_damping(0.1, 1.5)}
LINEAR_DAMPING = decaying_damping(0.3, 1.5)

_EQUALIZERS = {
    "LE-IC": ("le-ic", WINDOW),
    "DFE-IC APP": ("dfe-app", WINDOW),
    "DFE-IC EP": ("dfe-ep", WINDOW),
    "DFE-IC PAPP": ("dfe-papp", WINDOW),
    "DFE-IC HAPP": ("dfe-happ", WINDOW),
    "MAP": ("map", None),
    "Hard DFE": ("dfe-hard", WINDOW),
    "BLE-IC": ("le-ic", None),
    "MFB": ("mfb", None),
}
MAIN_THREE = ("LE-IC", "DFE-IC APP", "DFE-IC EP")

COLOURS = {name: f"C{number}" for number, name in enumerate(_EQUALIZERS)} | {
    "BLE-IC": "C1",
    "MFB": "k",
}


def receiver(name: str, self_iterations: int = 0) -> TurboSettings:
    """As it runs with the convolutional code, and for the achievable rates."""
    equalizer, window = _EQUALIZERS[name]
    return TurboSettings(
        equalizer=equalizer,
        window=window,
        self_iterations=self_iterations,
        damping=RATE_DAMPING if self_iterations else 0.0,
        turbo_iterations=0 if name == "MFB" else RSC_ITERATIONS,
    )


def ldpc_receiver(
    name: str, code: str, self_iterations: int, clip: float = LDPC_CLIP
) -> TurboSettings:
    """As it runs with an LDPC code."""
    equalizer, window = _EQUALIZERS[name]
    schedule = LINEAR_DAMPING if equalizer == "le-ic" else DFE_DAMPING[code]
    return TurboSettings(
        equalizer=equalizer,
        window=window,
        self_iterations=self_iterations,
        damping=schedule if self_iterations else 0.0,
        turbo_iterations=LDPC_ITERATIONS,
        llr_clip=clip,
    )
